namespace SparseLme;

/// <summary>Decides what <c>--resume</c> goes on from.</summary>
internal static class Resumption
{
    /// <summary>The stored snapshot of the fit asked for, or null if it must start from the beginning.</summary>
    /// <exception cref="InputException">The folder holds a fit of other data or with other options.</exception>
    public static FitSnapshot? Find(FitRecord record, FitSnapshot wanted, string folder, bool force)
    {
        // An update that was killed leaves a checkpoint too, but is run again from its start.
        var stored = record.Working is { Ledger.Changes.Length: 1 } ? record.Working : record.Published;
        var isFinished = stored == record.Published;
        if (stored is null || Difference(stored, wanted, isFinished) is not { } difference)
        {
            return stored is { Generations.Length: > 0 } ? stored : null;
        }

        // A forced fit that was killed before it stored anything finds only the fit that it was to replace.
        return force && isFinished
            ? null
            : throw new InputException(
                $"Cannot resume the fit in {folder}: {difference}. To start again, use --force in place of --resume."
            );
    }

    /// <summary>The snapshot under a stopping rule that may have changed.</summary>
    public static FitSnapshot Extend(FitSnapshot stored, FitSettings settings)
    {
        if (stored.Settings != settings)
        {
            var (limit, flag) = settings.Iterations is null
                ? (settings.MaxIterations, "--max-iterations")
                : (settings.Iterations, "--iterations");
            OptionChecks.Require(
                !(limit <= stored.State.Trace.Count),
                flag,
                $"more than the {stored.State.Trace.Count:N0} that this fit has run",
                limit
            );
            stored.State.Ending = Ending.StillRunning;
        }

        return stored with
        {
            Settings = settings,
        };
    }

    private static string? Difference(FitSnapshot stored, FitSnapshot wanted, bool isFinished)
    {
        (string Name, Func<FitSnapshot, object?> Read, bool OnlyStops)[] choices =
        [
            ("--formula", fit => string.Concat(FormulaTokens.Split(fit.Design.FormulaText).Select(token => token.Text)), false),
            ("--errors", fit => fit.Model.Errors, false),
            ("--method", fit => fit.Settings.Refine ? "refined" : "vb", false),
            ("--seed", fit => fit.Model.Seed, false),
            ("--chains", fit => fit.Settings.Chains, false),
            ("--allocation", fit => fit.Settings.EqualShares ? "equal" : "multinomial", false),
            ("--window", fit => fit.Settings.Window, false),
            ("--updates", fit => fit.Settings.Updates, false),
            ("--epsilon", fit => fit.Settings.Epsilon, false),
            ("--latents", fit => fit.Settings.SampleLatents ? "sampled" : "exact", false),
            ("--tolerance", fit => fit.Settings.Tolerance, true),
            ("--iterations", fit => fit.Settings.Iterations, true),
            ("--max-iterations", fit => fit.Settings.MaxIterations, true),
            ("--ess", fit => fit.Settings.Ess, true),
        ];
        foreach (var (name, read, onlyStops) in choices)
        {
            if (!(onlyStops && isFinished) && !Equals(read(stored), read(wanted)))
            {
                return $"its {name} was {read(stored) ?? "not given"}, and is now {read(wanted) ?? "not given"}";
            }
        }

        return stored.Ledger.Changes.Length > 1 ? "it has been updated, so its data are no longer this file's"
            : stored.Ledger.Changes[0] == wanted.Ledger.Changes[0] ? null
            : stored.Ledger.Rows == wanted.Ledger.Rows ? "the data have as many rows as it had, but other values"
            : $"its data had {stored.Ledger.Rows:N0} rows, and these have {wanted.Ledger.Rows:N0}";
    }
}

namespace SparseLme.Jobs;

/// <summary>Decides what a fit goes on from, and says so when a checkpoint is lost.</summary>
internal static class Resumption
{
    /// <summary>
    /// What <c>--resume</c> would go on from. An update that was killed leaves a checkpoint too,
    /// but is run again from its start.
    /// </summary>
    public static FitSnapshot? Candidate(FitRecord record) =>
        record.Working is { Ledger.Changes.Length: 1 } ? record.Working : record.Published;

    /// <summary>
    /// For <c>--resume</c>: the stored snapshot of the fit asked for, or null if it must start from
    /// the beginning.
    /// </summary>
    /// <exception cref="InputException">
    /// The location holds a fit of other data or with other options.
    /// </exception>
    public static FitSnapshot? Demand(
        FitLocation location,
        FitRecord record,
        FitSnapshot wanted,
        bool force
    )
    {
        var stored = Candidate(record);
        var isFinished = stored == record.Published;
        if (stored is not null && Difference(stored, wanted, isFinished) is { } difference)
        {
            // A forced fit that was killed before it stored anything finds only the fit that it was
            // to replace.
            return force && isFinished
                ? null
                : throw new InputException(
                    $"Cannot resume the fit in {location.Place}: {difference}. To start again, use --force in place of --resume."
                );
        }

        if (stored is not { Generations.Length: > 0 })
        {
            return null;
        }

        if (!record.IsRunning)
        {
            location.Verify(stored);
        }

        return stored;
    }

    /// <summary>
    /// Without <c>--resume</c>: the checkpoint if it is of the fit asked for. Otherwise null, and a
    /// warning.
    /// </summary>
    public static FitSnapshot? Offer(JobSession session, FitRecord record, FitSnapshot wanted)
    {
        if (record is not { IsRunning: false, Working: { Generations.Length: > 0 } checkpoint })
        {
            return null;
        }

        var obstacle = Difference(checkpoint, wanted, isFinished: false)
            ?? Damage(session.Location, checkpoint);
        WarnOfDiscard(session, record, obstacle);
        return obstacle is null ? checkpoint : null;
    }

    /// <param name="reason">Null if nothing is discarded.</param>
    public static void WarnOfDiscard(JobSession session, FitRecord record, string? reason)
    {
        // A job that has written no checkpoint still names the generation that it began from.
        if (
            reason is not null
            && record
                is {
                    IsRunning: false,
                    Working: { Generations: [.., var generation], State.Iterations: > 0 } checkpoint
                }
            && generation != record.PublishedGeneration
        )
        {
            session.Notices.Add(
                $"Discarding the checkpoint in {session.Location.Place} of an unfinished {(checkpoint.Ledger.Changes.Length > 1 ? "update" : "fit")} of "
                    + $"{Wording.Printable(checkpoint.Design.FormulaText)}, with {Wording.Count(checkpoint.Ledger.Rows, "row")}, "
                    + $"at iteration {checkpoint.State.Iterations:N0}: {reason}."
            );
        }
    }

    /// <summary>The snapshot under a stopping rule that may have changed.</summary>
    public static FitSnapshot Extend(FitSnapshot stored, FitSettings settings)
    {
        if (stored.Settings != settings)
        {
            var limit = settings.Iterations ?? settings.MaxIterations;
            var flag = settings.Iterations is null ? "--max-iterations" : "--iterations";
            OptionChecks.Require(
                !(limit <= stored.State.Iterations),
                flag,
                $"more than the {stored.State.Iterations:N0} that this fit has run",
                limit
            );
            stored.State.Ending = Ending.StillRunning;
        }

        return stored with
        {
            Settings = settings,
        };
    }

    private static string? Damage(FitLocation location, FitSnapshot checkpoint)
    {
        try
        {
            location.Verify(checkpoint);
            return null;
        }
        catch (InputException error) when (error.Fault == InputFault.Damaged)
        {
            return "it is damaged";
        }
    }

    /// <summary>Why a stored fit is not the one that is wanted, or null if it is.</summary>
    public static string? Difference(FitSnapshot stored, FitSnapshot wanted, bool isFinished)
    {
        var choices = OptionTable<FitSettings>
            .All.Where(option => !(option.Declared.OnlyStops && isFinished))
            .Select(option =>
                (option.Flag, Was: TextOf(option, stored), Is: TextOf(option, wanted))
            )
            .Prepend((Flag: "--formula", Was: FormulaOf(stored), Is: FormulaOf(wanted)));
        if (choices.FirstOrDefault(choice => choice.Was != choice.Is) is { Flag: not null } changed)
        {
            return $"its {changed.Flag} was {changed.Was}, and is now {changed.Is}";
        }

        return stored.Ledger.Changes.Length > 1
                ? "it has been updated, so its data are no longer this file's"
            : stored.Ledger.Changes[0] == wanted.Ledger.Changes[0] ? null
            : stored.Ledger.Rows == wanted.Ledger.Rows
                ? "the data have as many rows as it had, but other values"
            : $"its data had {stored.Ledger.Rows:N0} rows, and these have {wanted.Ledger.Rows:N0}";

        static string TextOf(OptionSpec option, FitSnapshot fit) =>
            option.TextsOf(fit.Settings) is [_, ..] texts ? string.Join(' ', texts) : "not given";

        static string FormulaOf(FitSnapshot fit) =>
            string.Concat(FormulaTokens.Split(fit.Design.FormulaText).Select(token => token.Text));
    }
}

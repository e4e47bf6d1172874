namespace SparseLme;

/// <summary>The <c>update</c> and <c>remove</c> commands: jobs that change the rows of a finished fit.</summary>
internal static class FitChange
{
    private const string Replaced = "replaced:", Removed = "removed";

    public static async Task<Fit> Update(FitFolder folder, DataSource source, UpdateOptions options, IProgress<FitProgress>? progress, CancellationToken cancellation)
    {
        OptionChecks.CheckThreads(options.Threads);
        await using var writer = new Writer(folder, options.Threads, progress, cancellation);
        var fit = Open(folder, writer);
        var table = await source.Read(fit.Design.Formula, writer.Warnings);
        var data = Dataset.ForUpdate(fit.Design, table, source.Settings, fit.Ledger.NextRowNumber, writer.Warnings);
        var fingerprint = data.Fingerprint(fit.Design);
        var ids = data.Individuals.Select(individual => individual.Id).ToHashSet();
        if (IsApplied(fit.Ledger, fingerprint, options.Replace) && folder.Read(null, stored => stored.Find(ids).Count > 0, cancellation))
        {
            writer.Warnings.Clear();
            writer.Warnings.Add($"The rows of {table.Source} have been applied to this fit already. Nothing was changed.");
            writer.Report("writing");
            return new(folder.Path, fit);
        }

        var ledger = fit.Ledger with
        {
            Dropped = fit.Ledger.Dropped + data.Dropped,
            MissingCounts = fit.Ledger.MissingCounts.Concat(data.MissingCounts).AggregateBy(pair => pair.Key, 0, (total, pair) => total + pair.Value).ToDictionary(),
            NextRowNumber = fit.Ledger.NextRowNumber + data.RowCount,
            Changes = [.. fit.Ledger.Changes, options.Replace ? Replaced + fingerprint : fingerprint],
        };
        return await Run(folder, writer, fit with { Ledger = ledger }, new([.. data.Individuals], options.Replace ? [.. ids] : []), options.IndividualsOnly);
    }

    public static async Task<Fit> Remove(FitFolder folder, string[] ids, IProgress<FitProgress>? progress, CancellationToken cancellation)
    {
        await using var writer = new Writer(folder, null, progress, cancellation) { Erases = true };
        var fit = Open(folder, writer);
        var wanted = ids.Select(id => id.Trim().Normalize()).ToHashSet();
        var members = folder.Read(null, stored => stored.Find(wanted), cancellation);
        if (wanted.Count == 0 || members.Count < wanted.Count)
        {
            throw new InputException(wanted.Count == 0 ? "Name at least one id to remove."
                : $"The fit in {folder.Path} has no individual {Wording.List(wanted.Except(members.Keys).Select(Wording.Quote))}. Nothing was removed.");
        }

        var (individuals, rows) = (fit.Ledger.Individuals - members.Count, fit.Ledger.Rows - members.Values.Sum(member => member.Rows));
        if (individuals < 2 || rows <= Math.Max(individuals, fit.Model.FixedCount))
        {
            throw new InputException($"That would leave {Wording.Count(individuals, "individual")} with {Wording.Count(rows, "row")}, too few to fit. Delete the folder instead.");
        }

        var ledger = fit.Ledger with
        {
            Changes = [.. fit.Ledger.Changes, Removed],
            Warnings = [.. fit.Ledger.Warnings.Where(warning => !wanted.Any(id => warning.Contains(Wording.Quote(id), StringComparison.Ordinal)))],
        };
        return await Run(folder, writer, fit with { Ledger = ledger }, new([], [.. wanted]), individualsOnly: false);
    }

    private static FitSnapshot Open(FitFolder folder, Writer writer)
    {
        // A folder without a fit must not be created, or locked, on the way to saying so.
        _ = writer.Prepare();
        return File.Exists(folder.Database) ? folder.Published(writer.Claim()) : folder.Read(null, stored => stored.Snapshot, default);
    }

    /// <summary>A replacement is worth repeating once anything else has happened, since that may be what it undoes.</summary>
    private static bool IsApplied(Ledger ledger, string fingerprint, bool replaces) =>
        replaces ? ledger.Changes[^1] == Replaced + fingerprint : ledger.Changes.Contains(fingerprint) || ledger.Changes.Contains(Replaced + fingerprint);

    private static Task<Fit> Run(FitFolder folder, Writer writer, FitSnapshot fit, RowChanges changes, bool individualsOnly)
    {
        folder.Verify(fit);
        var ledger = fit.Ledger with { PopulationLags = individualsOnly, Seconds = 0 };
        var start = fit with { Ledger = ledger, State = individualsOnly ? fit.State : fit.State.Continuation() };
        return writer.Run(new(start, individualsOnly), changes, counts =>
        {
            if (counts.Repeats > 0)
            {
                writer.Warnings.Add($"{counts.Repeats:N0} of the new rows equal a row that the fit already had, and were added again. "
                    + "If the file holds whole careers, apply it with --replace.");
            }

            return ledger with { UpdateWarnings = [.. writer.Warnings] };
        });
    }
}

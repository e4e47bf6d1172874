namespace SparseLme.Jobs;

/// <summary>Says beforehand whether a change of rows is too large for a <see cref="Drift"/> to account for.</summary>
internal static class UpdatePolicy
{
    // A drift is right to first order in the share of rows that has changed. That of a cut-off list leaves some variances unscored.
    private const double MaxChangedShare = 0.05;
    private const double MaxChangedShareOfList = 0.01;

    // With more of the rows than this, scoring the individuals twice costs as much as sampling χ.
    private const double MaxTouchedShare = 0.25;

    /// <summary>The fit's drift with a change entered, but not yet scored.</summary>
    public static Drift Entered(StoredFit fit, RowDifference difference)
    {
        var drift = fit.Snapshot.State.Drift ?? new() { IsIncomplete = fit.Snapshot.Ledger.PopulationLags };
        return drift with
        {
            Rows = drift.Rows + difference.Added + difference.Corrected + difference.Dropped,
            Levels = drift.Levels + OfLevels(fit, difference),
        };
    }

    /// <summary>Why χ must be sampled afresh, or null if it need not be.</summary>
    public static string? Objection(FitSnapshot fit, Drift drift, RowDifference difference)
    {
        var share = fit.Model.Bound is null ? MaxChangedShare : MaxChangedShareOfList;
        return !fit.Settings.Method.KeepsDraws ? "the paper's algorithm keeps no draws of it"
            : fit.State.Ending != Ending.Converged ? "the fit had not converged"
            : drift.IsIncomplete ? "earlier rows had not been accounted for"
            : drift.Rows > share * fit.Ledger.Rows ? $"over {100 * share:F0}% of the rows have changed since it was last sampled"
            : difference.Touched.Sum(member => member.Rows) > MaxTouchedShare * fit.Ledger.Rows
                ? $"the individuals concerned hold over {100 * MaxTouchedShare:F0}% of the rows"
            : drift.Levels > 1 ? "the rows say much of a level whose effect was drawn without them"
            : null;
    }

    /// <summary>The effects of known levels stay as they were drawn, so this counts what the rows that come or go would add to one.</summary>
    private static double OfLevels(StoredFit fit, RowDifference difference)
    {
        var model = fit.Model;
        if (model.LevelCounts.Length == 0)
        {
            return 0;
        }

        var variance = fit.Snapshot.State.Latest.Population.ErrorVariance;
        var leaving = difference.Touched.IntersectBy(difference.Removed, member => member.Id).Select(member => fit.Read(member).Rows);
        var kept = difference.Uploads.IntersectBy(difference.Removed, rows => rows.Id);
        var changes = leaving.Select(rows => (Rows: rows, Sign: -1)).Concat(kept.Select(rows => (Rows: rows, Sign: 1))).ToList();
        return fit
            .Population.Levels.Select(
                (posterior, factor) =>
                    Counts(changes, factor)
                        .Concat(Counts(difference.Unseen.Select(rows => (rows, 1)), factor))
                        .Where(level => level.Key < posterior.Columns.Length)
                        .Select(level => Math.Abs(level.Value) * Math.Pow(posterior.Deviation(level.Key), 2) / variance)
                        .DefaultIfEmpty()
                        .Max()
            )
            .Max();

        IEnumerable<KeyValuePair<int, int>> Counts(IEnumerable<(IndividualRows Rows, int Sign)> parts, int factor) =>
            parts
                .SelectMany(part =>
                    part.Rows.Numbers.Select(
                        (_, row) => (Level: model.LevelOf(part.Rows.Observations.SelectableRow(row), factor), part.Sign)
                    )
                )
                .AggregateBy(row => row.Level, 0, (total, row) => total + row.Sign);
    }
}

using MathNet.Numerics.Statistics;

namespace SparseLme.Jobs;

/// <summary>
/// Says beforehand whether a change of rows is too large for a <see cref="Drift"/> to account for.
/// </summary>
internal static class UpdatePolicy
{
    // A drift is right to first order in the share of rows that has changed. That of a cut-off list
    // leaves some variances unscored.
    private const double MaxChangedShare = 0.05;
    private const double MaxChangedShareOfList = 0.01;

    // With more of the rows than this, scoring the individuals twice costs as much as sampling χ.
    private const double MaxTouchedShare = 0.25;

    // A level's effect is not even shifted, and its standard error is off by 20% once this share of
    // its precision has gone.
    private const double MaxLevelPrecisionChange = 0.3;

    /// <summary>The fit's drift with a change entered, but not yet scored.</summary>
    /// <param name="grown">The design with any new levels.</param>
    public static Drift Entered(StoredFit fit, RowDifference difference, Design grown)
    {
        var drift = fit.Snapshot.State.Drift
            ?? new() { IsIncomplete = fit.Snapshot.Ledger.PopulationLags };
        var changes = new Lazy<List<(IndividualRows Rows, int Sign)>>(() =>
            Replacements(fit, difference)
        );
        // Where known levels cannot follow ζ, what their rows say of them would be put down to it.
        const double TooMuch = 2;
        var ofLevels = OfLevels(fit, difference, changes);
        var areLeftBehind =
            ofLevels > 0 && !KnownLevels.CanFollow(fit.Model, fit.Population.Draws.Length);
        return drift with
        {
            Rows = drift.Rows + difference.Added + difference.Corrected + difference.Dropped,
            Levels = drift.Levels + (areLeftBehind ? TooMuch : ofLevels / MaxLevelPrecisionChange),
            OtherPrecisionChange =
                drift.OtherPrecisionChange
                + Math.Max(OfFactors(fit, grown), OfScaleColumns(fit, difference, changes)),
        };
    }

    /// <summary>Why χ must be sampled afresh, or null if it need not be.</summary>
    public static string? Objection(FitSnapshot fit, Drift drift, RowDifference difference)
    {
        var share = fit.Model.Row.Bound is null ? MaxChangedShare : MaxChangedShareOfList;
        return !fit.Settings.Method.KeepsDraws ? "the paper's algorithm keeps no draws of it"
            : fit.Model.Row.Thresholds.Length > 0 ? "thresholds cannot be adjusted"
            : fit.State.Ending != Ending.Converged ? "the fit had not converged"
            : drift.IsIncomplete ? "earlier rows had not been accounted for"
            : drift.IsPlain ? "an earlier release adjusted it with no account of its spread"
            : drift.Rows > share * fit.Ledger.Rows
                ? $"over {100 * share:F0}% of the rows have changed since it was last sampled"
            : difference.Touched.Sum(member => member.Rows) > MaxTouchedShare * fit.Ledger.Rows
                ? $"the individuals concerned hold over {100 * MaxTouchedShare:F0}% of the rows"
            : drift.Levels > 1 ? "the rows say much of a level whose effect was drawn without them"
            : drift.OtherPrecisionChange > Drift.PrecisionLimit
                ? "the rows say much of a factor's variance or of the errors' scale"
            : null;
    }

    /// <summary>
    /// The rows of those whose careers are replaced or removed: as they were with −1, and as they
    /// will be with 1.
    /// </summary>
    private static List<(IndividualRows Rows, int Sign)> Replacements(
        StoredFit fit,
        RowDifference difference
    ) =>
        [
            .. difference
                .Touched.IntersectBy(difference.Removed, member => member.Id)
                .Select(member => (fit.Read(member).Rows, -1)),
            .. difference
                .Uploads.IntersectBy(difference.Removed, rows => rows.Id)
                .Select(rows => (rows, 1)),
        ];

    /// <summary>What is known of a factor's variance grows with the number of its levels.</summary>
    private static double OfFactors(StoredFit fit, Design grown) =>
        fit
            .Snapshot.Design.GroupLevels.Zip(grown.GroupLevels, (known, all) =>
                (all.Length - known.Length) / (double)known.Count(level => level is not null)
            )
            .DefaultIfEmpty()
            .Max();

    /// <summary>
    /// A row has information of at most 2z² about the λ of a column z. Columns among the fixed ones
    /// are watched through ζ.
    /// </summary>
    private static double OfScaleColumns(
        StoredFit fit,
        RowDifference difference,
        Lazy<List<(IndividualRows Rows, int Sign)>> changes
    )
    {
        var model = fit.Model;
        var largest = 0.0;
        foreach (var (slot, column) in (model.Row.Scale?.OwnColumns ?? []).Index())
        {
            var added = difference
                .Uploads.ExceptBy(difference.Removed, rows => rows.Id)
                .Sum(Squares);
            var squares = added + changes.Value.Sum(change => change.Sign * Squares(change.Rows));
            var variance = fit.Population.Draws.Select(chi => chi.ScaleEffects[column]).Variance();
            largest = Math.Max(largest, 2 * Math.Abs(squares) * variance);

            double Squares(IndividualRows rows) =>
                Enumerable
                    .Range(0, rows.Numbers.Length)
                    .Select(row =>
                        model.Row.OwnScaleColumnsOf(rows.Observations.SelectableRow(row))[slot]
                    )
                    .Sum(value => value * value);
        }

        return largest;
    }

    /// <summary>
    /// The effects of known levels stay as they were drawn, so this counts what the rows that come
    /// or go would add to one.
    /// </summary>
    private static double OfLevels(
        StoredFit fit,
        RowDifference difference,
        Lazy<List<(IndividualRows Rows, int Sign)>> changes
    )
    {
        var model = fit.Model;
        if (model.Shared.Counts.Length == 0)
        {
            return 0;
        }

        var variance = fit.Snapshot.State.Latest.Population.ErrorVariance;
        return fit
            .Population.Levels.Select(
                (posterior, factor) =>
                    Counts(changes.Value, factor)
                        .Concat(Counts(difference.Unseen.Select(rows => (rows, 1)), factor))
                        .Where(level => level.Key < posterior.Columns.Length)
                        .Select(level =>
                            Math.Abs(level.Value)
                            * Math.Pow(posterior.Deviation(level.Key), 2)
                            / variance
                        )
                        .DefaultIfEmpty()
                        .Max()
            )
            .Max();

        IEnumerable<KeyValuePair<int, double>> Counts(
            IEnumerable<(IndividualRows Rows, int Sign)> parts,
            int factor
        )
        {
            var shared = model.Shared.Factors[factor];
            var squares =
                from part in parts
                from row in part.Rows.Observations.Map(stored =>
                    (
                        Level: shared.LevelOf(stored),
                        Loadings: shared.LoadingsOf(stored).ToArray(),
                        Trials: model.Row.TrialsOf(stored)
                    )
                )
                from loading in row.Loadings.Index()
                select (
                    Effect: row.Level * shared.Size + loading.Index,
                    Square: part.Sign * row.Trials * loading.Item * loading.Item
                );
            return squares.AggregateBy(one => one.Effect, 0.0, (total, one) => total + one.Square);
        }
    }
}

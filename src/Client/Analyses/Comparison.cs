using MathNet.Numerics.Statistics;

namespace SparseLme;

/// <summary>Ranks fits of the same rows by their expected log predictive density for a row that they have not seen.</summary>
internal sealed class Comparison(IReadOnlyList<Fit> fits, Action<string> note, Action<string> report, CancellationToken cancellation)
{
    // Beyond this share of rows with a poor Pareto shape, the sum over rows is too hopeful to rank by.
    private const double MaxUnreliableShare = 0.01;

    /// <param name="method">loo, kfold, or null for the first if it is reliable.</param>
    public async Task<ResultTable> Run(string? method, int folds, FitHost host)
    {
        var rows = fits.Select(fit => fit.Home.Read(null, ScoredRows.InCommonOrder, cancellation)).ToList();
        CheckSameRows(rows);
        var estimates = fits.Select(LeaveOneOut).ToList();
        var unreliable = estimates.ConvertAll(estimate => estimate?.Unreliable ?? double.NaN);
        var doubts = fits.Zip(unreliable)
            .Where(pair => !(pair.Second <= MaxUnreliableShare * pair.First.Rows))
            .Select(pair =>
                double.IsNaN(pair.Second)
                    ? $"{pair.First.Folder} has no draws of the exact posterior"
                    : $"{pair.First.Folder} has {pair.Second:N0} of {pair.First.Rows:N0} rows with too large a Pareto k"
            )
            .ToList();
        if (method == "loo" && estimates.Contains(null))
        {
            throw new InputException("--method loo needs fits by the default method. Use --method kfold.");
        }

        method ??= doubts.Count == 0 ? "loo" : "kfold";
        if (doubts.Count > 0)
        {
            note(
                $"PSIS-LOO is unreliable here: {string.Join("; ", doubts)}.{(method == "loo" ? "" : $" Each model is fitted again to {folds} folds.")}"
            );
        }

        var scores = new List<double[]>();
        foreach (var (index, fit) in fits.Index())
        {
            scores.Add(
                method == "loo"
                    ? estimates[index]!.LogDensities
                    : await new CrossValidation(fit, rows[index], host, cancellation).Run(folds, report)
            );
        }

        var best = scores.MaxBy(score => score.Sum())!;
        return new(
            ["fit", "method"],
            ["elpd", "se", "elpd_diff", "se_diff", "high_pareto_k"],
            [
                .. scores
                    .Select(
                        (score, index) =>
                            new ResultRow(
                                [fits[index].Folder, method],
                                [.. Total(score), .. Total([.. score.Zip(best, (own, top) => own - top)]), unreliable[index]]
                            )
                    )
                    .OrderByDescending(row => row.Numbers[0]),
            ]
        );
    }

    private static double[] Total(double[] values) => [values.Sum(), Math.Sqrt(values.Length * values.Variance())];

    private void CheckSameRows(List<ScoredRows[]> rows)
    {
        var (first, tolerance) = (fits[0].Snapshot.Design, 1e-9 * fits[0].Snapshot.Design.Units.ResponseScale);
        foreach (var (index, fit) in fits.Index())
        {
            var isSame =
                rows[index].Length == rows[0].Length
                && rows[index]
                    .Zip(rows[0])
                    .All(pair =>
                        pair.First.Rows.Id == pair.Second.Rows.Id
                        && pair.First.Results.SequenceEqual(
                            pair.Second.Results,
                            EqualityComparer<double>.Create((x, y) => Math.Abs(x - y) <= tolerance)
                        )
                    );
            if (!isSame)
            {
                throw new InputException(
                    $"Only fits of the same rows and response can be compared. {fits[0].Folder} has {fits[0].Rows:N0} rows of "
                        + $"{first.Formula.Response.Text}, and {fit.Folder} has {fit.Rows:N0} {(fit.Rows == fits[0].Rows ? "other " : "")}rows of {fit.Snapshot.Design.Formula.Response.Text}."
                );
            }
        }
    }

    private LooScores? LeaveOneOut(Fit fit) =>
        !fit.Snapshot.Settings.Refine
            ? null
            : fit.Home.Read(
                null,
                stored =>
                {
                    var laws = stored.Population.Laws;
                    var estimates = stored
                        .Map(stored.Members(), member =>
                        {
                            var individual = stored.Load(member);
                            var (rows, trajectory) = (
                                ScoredRows.Of(individual.Rows, stored.Units).Rows.Observations,
                                stored.TrajectoryOf(individual)
                            );
                            return rows
                                .Response.Select(
                                    (response, row) =>
                                    {
                                        trajectory.At(rows.FixedRow(row), rows.SelectableRow(row));
                                        return Numerics.LeaveOneOut.Estimate(
                                            laws.Select(
                                                (law, draw) =>
                                                    law.LogDensity((response - trajectory.Locations[draw]) / trajectory.Sigmas[draw])
                                                    - Math.Log(trajectory.Sigmas[draw] * stored.Units.ResponseScale)
                                            )
                                        );
                                    }
                                )
                                .ToList();
                        })
                        .SelectMany(rows => rows)
                        .ToList();
                    return new LooScores(
                        [.. estimates.Select(row => row.LogDensity)],
                        estimates.Count(row => row.Shape > Numerics.LeaveOneOut.ShapeLimit(laws.Length))
                    );
                },
                cancellation
            );

    private sealed record LooScores(double[] LogDensities, int Unreliable);
}

/// <summary>An individual's rows in an order that does not depend on the formula, so that two fits' scores pair up.</summary>
/// <param name="Results">The response, in the units of the data.</param>
internal sealed record ScoredRows(IndividualRows Rows, double[] Results)
{
    public static ScoredRows[] InCommonOrder(StoredFit fit) => fit.Map(fit.Members(), member => Of(fit.Read(member).Rows, fit.Units));

    public static ScoredRows Of(IndividualRows rows, Standardisation units)
    {
        var sorted = rows.Take([
            .. Enumerable.Range(0, rows.Numbers.Length).OrderBy(row => rows.Observations.Response[row]).ThenBy(row => rows.Numbers[row]),
        ]);
        return new(sorted, Array.ConvertAll(sorted.Observations.Response, units.ResponseFromWorking));
    }
}

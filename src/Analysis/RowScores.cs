namespace SparseLme.Analysis;

/// <summary>
/// Each row's log density under a fit that has not seen it, in the order of
/// <see cref="ScoredRows"/>.
/// </summary>
/// <param name="Unreliable">How many rows have too large a Pareto k.</param>
internal sealed record RowScores(double[] LogDensities, int Unreliable)
{
    /// <summary>By PSIS-LOO, which needs draws of the full posterior.</summary>
    public static RowScores LeavingOneOut(StoredFit fit)
    {
        var likelihoods = new RowLikelihoods(fit);
        var estimates = fit.Map(fit.Members(), member => Estimates(fit.Load(member)))
            .SelectMany(rows => rows)
            .ToList();
        return new(
            [.. estimates.Select(row => row.LogDensity)],
            estimates.Count(row => row.Shape > LeaveOneOut.ShapeLimit)
        );

        (double LogDensity, double Shape)[] Estimates(StoredIndividual individual)
        {
            var logs = likelihoods.Of(individual);
            return Array.ConvertAll(ScoredRows.OrderOf(individual.Rows), row =>
                LeaveOneOut.Estimate(logs[row])
            );
        }
    }
}

/// <summary>
/// An individual's rows in an order that does not depend on the formula, so that two fits' scores
/// pair up.
/// </summary>
/// <param name="Results">The response, in the units of the data.</param>
internal sealed record ScoredRows(IndividualRows Rows, double[] Results)
{
    public static ScoredRows[] InCommonOrder(StoredFit fit) =>
        fit.Map(fit.Members(), member => Of(fit.Read(member).Rows, fit.Units));

    public static int[] OrderOf(IndividualRows rows) =>
        [
            .. Enumerable
                .Range(0, rows.Numbers.Length)
                .OrderBy(row => rows.Observations.Response[row])
                .ThenBy(row => rows.Numbers[row]),
        ];

    public static ScoredRows Of(IndividualRows rows, Standardisation units)
    {
        var sorted = rows.Take(OrderOf(rows));
        return new(
            sorted,
            Array.ConvertAll(sorted.Observations.Response, units.ResponseFromWorking)
        );
    }
}

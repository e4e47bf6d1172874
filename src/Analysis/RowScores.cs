namespace SparseLme.Analysis;

/// <summary>Each row's log density under a fit that has not seen it, in the order of <see cref="ScoredRows"/>.</summary>
/// <param name="Unreliable">How many rows have too large a Pareto k.</param>
internal sealed record RowScores(double[] LogDensities, int Unreliable)
{
    /// <summary>By PSIS-LOO, which needs draws of the full posterior.</summary>
    public static RowScores LeavingOneOut(StoredFit fit)
    {
        var estimates = fit.Map(fit.Members(), member => Estimates(fit, fit.Load(member)).ToList()).SelectMany(rows => rows).ToList();
        var limit = LeaveOneOut.ShapeLimit(fit.Population.Laws.Length);
        return new([.. estimates.Select(row => row.LogDensity)], estimates.Count(row => row.Shape > limit));
    }

    private static IEnumerable<(double LogDensity, double Shape)> Estimates(StoredFit fit, StoredIndividual individual)
    {
        var rows = ScoredRows.Of(individual.Rows, fit.Units).Rows.Observations;
        var trajectory = fit.TrajectoryOf(individual);
        foreach (var (row, response) in rows.Response.Index())
        {
            trajectory.At(rows.FixedRow(row), rows.SelectableRow(row));
            yield return LeaveOneOut.Estimate(
                fit.Population.Laws.Select(
                    (law, draw) =>
                        law.LogDensity((response - trajectory.Locations[draw]) / trajectory.Sigmas[draw])
                        - (
                            fit.Model.Bound is { } mark
                                ? law.TailTable(mark.Side)
                                    .At((fit.Model.BoundOf(rows.SelectableRow(row)) - trajectory.Locations[draw]) / trajectory.Sigmas[draw])
                                : 0
                        )
                        - Math.Log(trajectory.Sigmas[draw] * fit.Units.ResponseScale)
                )
            );
        }
    }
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

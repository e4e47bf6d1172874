namespace SparseLme.Reports;

/// <summary>The tables of <c>trajectories</c>.</summary>
internal static class CareerTables
{
    private const double Reach = ParameterEstimates.NormalQuantile975;

    /// <param name="ids">As a user typed them, or none for everyone.</param>
    /// <param name="results">Whether to give their results in place of their curves.</param>
    public static ResultTable Of(StoredFit fit, string[] ids, bool results)
    {
        var curves = new CareerCurves(fit, fit.Chosen(ids), withCentiles: !results);
        return results ? Results(curves) : Curves(curves);
    }

    public static ResultTable Curves(CareerCurves curves) =>
        new(
            ["id", "axis"],
            [
                .. curves.Careers[0].Table().NumberNames,
                "lower",
                "upper",
                "forecast",
                .. curves.Link is null
                    ? Array.Empty<string>()
                    : ["probability", "probability.lower", "probability.upper"],
            ],
            curves.Careers.SelectMany(career =>
                career
                    .Table()
                    .Rows.Select(
                        (row, at) =>
                            new ResultRow(
                                [career.Id, curves.AxisLabel],
                                [
                                    .. row.Numbers,
                                    career.Mean[at] - Reach * career.Error[at],
                                    career.Mean[at] + Reach * career.Error[at],
                                    career.Grid[at] > career.X[^1] ? 1 : 0,
                                    .. Probabilities(
                                        curves.Link,
                                        career.Mean[at],
                                        career.Error[at]
                                    ),
                                ]
                            )
                    )
            )
        );

    public static ResultTable Results(CareerCurves curves) =>
        new(
            ["id", "axis"],
            ["x", "result", "adjusted"],
            curves.Careers.SelectMany(career =>
                career.X.Select(
                    (x, at) =>
                        new ResultRow(
                            [career.Id, curves.AxisLabel],
                            x,
                            career.Results[at],
                            career.Adjusted[at]
                        )
                )
            )
        );

    private static double[] Probabilities(Link? link, double mean, double error) =>
        link is null
            ? []
            : [link.Cdf(mean), link.Cdf(mean - Reach * error), link.Cdf(mean + Reach * error)];
}

namespace SparseLme.Reports;

/// <summary>The files about χ: parameters.csv, spreads.csv, trace.csv and draws.csv.</summary>
internal static class PopulationTables
{
    public static string[] NumberColumns { get; } =
    [
        "estimate",
        "std.error",
        "conf.low",
        "conf.high",
        "rhat",
        "ess",
        "ess.tail",
        "mean.estimate",
        "mean.std.error",
    ];

    public static string[] SpreadColumns { get; } = ["estimate", "conf.low", "conf.high"];

    public static double[] Numbers(ParameterEstimate one) =>
        [
            one.Estimate,
            one.Error,
            one.Low,
            one.High,
            one.Rhat,
            one.Ess,
            one.TailEss,
            one.MeanEstimate,
            one.MeanError,
        ];

    public static string NameOf(Phase phase) =>
        phase switch
        {
            Phase.Start => "start",
            Phase.Variational => "vb",
            Phase.Warmup => "warmup",
            _ => "sampling",
        };

    public static ResultTable Parameters(FitSummary summary) =>
        new(
            ["effect", "term"],
            NumberColumns,
            summary.Estimates.Select(one => new ResultRow([one.Effect, one.Term], Numbers(one)))
        );

    public static ResultTable Spreads(FitSummary summary) =>
        new(
            ["term"],
            SpreadColumns,
            summary.Spreads.Select(one => new ResultRow(
                [one.Term],
                one.Estimate,
                one.Low,
                one.High
            ))
        );

    /// <summary>The first chain's trace.</summary>
    public static ResultTable Trace(FitResult fit)
    {
        var series = ParameterEstimates.Series(fit, fit.Trace.First);
        return new(
            ["iteration", "phase"],
            ["objective", .. series.Select(one => one.Term)],
            fit.Trace.First.Select(
                (row, index) =>
                    new ResultRow(
                        [NumberText.Format(index + 1), NameOf(row.Phase)],
                        [row.Objective, .. series.Select(one => one.Chains[0][index])]
                    )
            )
        );
    }

    public static ResultTable Draws(FitResult fit)
    {
        var series = ParameterEstimates.Draws(fit);
        var length = series[0].Chains[0].Length;
        return new(
            [],
            [".chain", ".iteration", ".draw", .. series.Select(one => one.Term)],
            Enumerable.Range(0, series[0].Chains.Length * length).Select(Row)
        );

        ResultRow Row(int draw)
        {
            var (chain, iteration) = Math.DivRem(draw, length);
            return new(
                [],
                [
                    chain + 1,
                    iteration + 1,
                    draw + 1,
                    .. series.Select(one => one.Chains[chain][iteration]),
                ]
            );
        }
    }
}

namespace SparseLme.Reports;

/// <summary>How often things happened, against the probability that forecasts gave them.</summary>
internal static class CalibrationFigure
{
    private const int ChanceBins = 5;

    private static readonly double[] Levels =
    [
        0.025,
        0.1,
        0.2,
        0.3,
        0.4,
        0.5,
        0.6,
        0.7,
        0.8,
        0.9,
        0.975,
    ];

    public static Figure Of(IReadOnlyList<ForecastScores> periods)
    {
        var bins = periods
            .SelectMany(period => period.Podiums)
            .GroupBy(one => Math.Min((int)(one.Chance * ChanceBins), ChanceBins - 1))
            .OrderBy(bin => bin.Key)
            .ToList();
        Layer[] layers =
        [
            new(Mark.Line, "calibrated", [0, 1], [0, 1]),
            Shares("result below its quantile", [.. periods.SelectMany(period => period.Ranks)]),
            Shares("best short of its quantile", [.. periods.SelectMany(period => period.Bests)]),
            new(
                Mark.Points,
                "podium",
                [.. bins.Select(bin => bin.Average(one => one.Chance))],
                [.. bins.Select(bin => bin.Average(one => one.Happened))]
            ),
        ];
        return new(
            "calibration",
            "Calibration of the forecasts",
            "forecast probability",
            "share that happened",
            Array.FindAll(layers, layer => layer.X.Length > 0)
        );
    }

    private static Layer Shares(string label, ForecastRank[] ranks)
    {
        var levels = ranks.Length == 0 ? [] : Levels;
        return new(
            Mark.Points,
            label,
            levels,
            Array.ConvertAll(levels, level => ranks.Average(rank => rank.Under(level)))
        );
    }
}

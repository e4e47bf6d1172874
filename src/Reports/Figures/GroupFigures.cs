namespace SparseLme.Reports;

/// <summary>
/// For each of the other grouping factors, its levels' effects from the lowest to the highest.
/// </summary>
internal static class GroupFigures
{
    // More intervals than this would run together.
    private const int MaxPoints = 50;
    private const int MaxCategories = 30;
    private const int NamedAtEachEnd = 3;

    public static IEnumerable<Figure> Of(StoredFit fit) =>
        from factor in LevelEstimates.Of(fit).GroupBy(level => level.Factor).Index()
        from levels in factor.Item.GroupBy(level => level.Term)

        // A level within an individual may hold its id, which a figure that outlasts a removal must
        // not.
        select Ranked(
            [.. levels.OrderBy(level => level.Estimate)],
            fit.Snapshot.Design.MeanName,
            !fit.Snapshot.State.Nestings[factor.Index].IsWithinIndividuals
        );

    private static Figure Ranked(LevelEstimate[] levels, string response, bool namesLevels)
    {
        var (factor, _, term, _, _, _) = levels[0];
        var isSlope = term != Design.Intercept;
        var count = Math.Min(levels.Length, MaxPoints);
        int[] ranks =
        [
            .. Enumerable
                .Range(0, count)
                .Select(at => (int)((long)at * (levels.Length - 1) / Math.Max(count - 1, 1))),
        ];
        var isLabelled = namesLevels && levels.Length <= MaxCategories;
        var layer = new Layer(
            Mark.Points,
            "effect",
            Array.ConvertAll(ranks, rank => rank + (isLabelled ? 0.0 : 1)),
            Along(0),
            Along(-ParameterEstimates.NormalQuantile975),
            Along(ParameterEstimates.NormalQuantile975)
        );
        var extremes =
            namesLevels && !isLabelled
                ? $" The highest are {Named(Enumerable.Reverse(levels))}, and the lowest {Named(levels)}."
                : "";
        return new(
            isSlope ? $"groups-{factor}-{term}" : $"groups-{factor}",
            $"The {(isSlope ? term : "effect")} of each {factor}",
            isLabelled ? factor : $"{factor}, from the lowest effect to the highest",
            $"change in {response}",
            [layer]
        )
        {
            Categories = isLabelled ? Array.ConvertAll(levels, level => level.Level) : null,
            Caption =
                $"What each of {Wording.Count(levels.Length, "level")} adds to {(isSlope ? "the population's slope" : "all its results")}, with 95% intervals{(count < levels.Length ? $"; {count} are drawn, at even steps through the ranking" : "")}.{extremes} groups.csv has them all.",
        };

        double[] Along(double errors) =>
            Array.ConvertAll(ranks, rank => levels[rank].Estimate + errors * levels[rank].Error);
    }

    private static string Named(IEnumerable<LevelEstimate> levels) =>
        Wording.List(
            levels.Take(NamedAtEachEnd).Select(level => $"{level.Level} ({level.Estimate:G3})")
        );
}

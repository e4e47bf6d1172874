namespace SparseLme.Analysis;

/// <summary>One row of groups.csv, in the units of the response.</summary>
internal sealed record LevelEstimate(
    string Factor,
    string Level,
    int Rows,
    double Estimate,
    double Error
);

/// <summary>The effects of the levels of the other grouping factors.</summary>
internal static class LevelEstimates
{
    /// <summary>Those of the levels that have rows, factor by factor.</summary>
    public static List<LevelEstimate> Of(StoredFit fit)
    {
        var design = fit.Snapshot.Design;
        var scale = fit.Units.ResponseScale;
        return
        [
            .. RowCounts(fit)
                .SelectMany(
                    (counts, factor) =>
                        counts
                            .Index()
                            .Where(level => level.Item > 0)
                            .Select(level => new LevelEstimate(
                                design.Formula.OtherGroups[factor].Name,
                                design.GroupLevels[factor][level.Index] ?? "",
                                level.Item,
                                scale * fit.Population.Levels[factor].Mean(level.Index),
                                scale * fit.Population.Levels[factor].Deviation(level.Index)
                            ))
                ),
        ];
    }

    public static ResultTable Table(IEnumerable<LevelEstimate> levels) =>
        new(
            ["factor", "level"],
            ["n", "estimate", "std.error"],
            levels.Select(one => new ResultRow(
                [one.Factor, one.Level],
                one.Rows,
                one.Estimate,
                one.Error
            ))
        );

    /// <summary>For each factor, how many rows each level has.</summary>
    private static int[][] RowCounts(StoredFit fit)
    {
        var model = fit.Model;
        var counts = Array.ConvertAll(model.Shared.Counts, count => new int[count]);
        fit.Map(counts.Length == 0 ? [] : fit.Members(), member =>
        {
            var rows = fit.Read(member).Rows.Observations;
            for (var row = 0; row < rows.Count; row++)
            {
                for (var factor = 0; factor < counts.Length; factor++)
                {
                    Interlocked.Increment(
                        ref counts[factor][model.Shared.ColumnOf(rows.SelectableRow(row), factor)]
                    );
                }
            }

            return member;
        });
        return counts;
    }
}

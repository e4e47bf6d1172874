using MathNet.Numerics.Statistics;

namespace SparseLme.Analysis;

/// <summary>One row of groups.csv, in the units of the response.</summary>
internal sealed record LevelEstimate(
    string Factor,
    string Level,
    string Term,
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
            .. from factor in RowCounts(fit).Index()
            let shared = fit.Model.Shared.Factors[factor.Index]
            let posterior = fit.Population.Levels[factor.Index]
            from level in factor.Item.Index()
            where level.Item > 0
            from effect in EffectsOf(shared)
            select new LevelEstimate(
                shared.Name,
                design.GroupLevels[factor.Index][level.Index] ?? "",
                effect.Term,
                level.Item,
                scale * Mean(posterior, level.Index, effect.Weights),
                scale * Deviation(posterior, level.Index, effect.Weights)
            ),
        ];
    }

    /// <summary>Each effect of a factor's levels, as a combination of the working ones.</summary>
    public static (string Term, double[] Weights)[] EffectsOf(SharedFactor factor) =>
        factor.Slopes is not { } slopes
            ? [(Design.Intercept, [1])]
            : Arrays.Of(factor.Size, at =>
                (
                    at == 0 && slopes.HasIntercept
                        ? Design.Intercept
                        : $"{Functions.Slope}({slopes.Names[at]})",
                    slopes.WeightsOf(at)
                )
            );

    /// <summary>It names the terms only if some factor has slopes.</summary>
    public static ResultTable Table(List<LevelEstimate> levels)
    {
        var texts = levels.Exists(one => one.Term != Design.Intercept) ? 3 : 2;
        return new(
            ((string[])["factor", "level", "term"])[..texts],
            ["n", "estimate", "std.error"],
            levels.Select(one => new ResultRow(
                ((string[])[one.Factor, one.Level, one.Term])[..texts],
                one.Rows,
                one.Estimate,
                one.Error
            ))
        );
    }

    /// <summary>The posterior covariance of each pair of a level's different effects, once.</summary>
    public static ResultTable Covariances(StoredFit fit) =>
        new(
            ["factor", "level", "first", "second"],
            ["covariance"],
            from factor in fit.Model.Shared.Factors.Index()
            let effects = EffectsOf(factor.Item)
            let posterior = fit.Population.Levels[factor.Index]
            from level in fit.Snapshot.Design.GroupLevels[factor.Index].Index()
            where level.Item is not null
            from pair in factor.Item.Pairs
            let first = effects[pair.First]
            let second = effects[pair.Second]
            select new ResultRow(
                [factor.Item.Name, level.Item, first.Term, second.Term],
                Math.Pow(fit.Units.ResponseScale, 2)
                    * Deviation(posterior, level.Index, first.Weights)
                    * Deviation(posterior, level.Index, second.Weights)
                    * Correlation.Pearson(
                        Draws(posterior, level.Index, first.Weights),
                        Draws(posterior, level.Index, second.Weights)
                    )
            )
        );

    private static double Mean(IndividualPosterior posterior, int level, double[] weights) =>
        weights.Select((weight, at) => weight * posterior.Mean(level * weights.Length + at)).Sum();

    /// <summary>A single effect has running moments, which are finer than the kept draws.</summary>
    private static double Deviation(IndividualPosterior posterior, int level, double[] weights)
    {
        var first = Array.FindIndex(weights, weight => weight != 0);
        return first == Array.FindLastIndex(weights, weight => weight != 0)
            ? weights[first] * posterior.Deviation(level * weights.Length + first)
            : Draws(posterior, level, weights).StandardDeviation();
    }

    private static double[] Draws(IndividualPosterior posterior, int level, double[] weights)
    {
        var draws = new double[posterior.DrawCount];
        foreach (var (at, weight) in weights.Index())
        {
            posterior.AddDrawsOf(level * weights.Length + at, draws, weight);
        }

        return draws;
    }

    /// <summary>For each factor, how many rows each level has.</summary>
    private static int[][] RowCounts(StoredFit fit)
    {
        var model = fit.Model;
        var counts = Array.ConvertAll(model.Shared.Factors, factor => new int[factor.Levels]);
        fit.Map(counts.Length == 0 ? [] : fit.Members(), member =>
        {
            var rows = fit.Read(member).Rows.Observations;
            for (var row = 0; row < rows.Count; row++)
            {
                for (var factor = 0; factor < counts.Length; factor++)
                {
                    Interlocked.Increment(
                        ref counts[factor][
                            model.Shared.Factors[factor].LevelOf(rows.SelectableRow(row))
                        ]
                    );
                }
            }

            return member;
        });
        return counts;
    }
}

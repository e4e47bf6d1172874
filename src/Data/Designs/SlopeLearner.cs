using SparseLme.Numerics.Model;

namespace SparseLme.Data;

/// <summary>Learns the slopes of the individuals, and those of the other grouping factors.</summary>
internal static class SlopeLearner
{
    /// <summary>The individuals' own, if their model has one.</summary>
    public static RandomTerm[] Intercept(Formula formula, Evaluator evaluator) =>
        formula switch
        {
            { OwnTerms.HasIntercept: true } => [new InterceptTerm()],
            { IsCareer: false, Slopes: [var only] }
                when Functions.SidesOf(only) is [var factor] && evaluator.IsFactorOfSlope(factor) =>
                [new InterceptTerm(IsInSlopes: true)],
            _ => [],
        };

    public static SlopesTerm OfIndividuals(
        Formula formula,
        Evaluator evaluator,
        List<NamedColumn> columns,
        string[] ids
    )
    {
        RefuseTooMany(columns);
        foreach (var (at, slope) in formula.Slopes.Index())
        {
            TermLearner.Varying(
                formula,
                slope,
                columns
                    .Where(column => column.Term == at)
                    .Select(column => Spacing.Of(column.Values, ids))
                    .FirstOrDefault(spacing => spacing is not null)
            );
        }

        var (centres, scales, blocks) = Units(formula.OwnTerms, columns, evaluator);
        return new([.. columns.Select(column => column.Name)], centres, scales) { Blocks = blocks };
    }

    public static GroupSlopesTerm OfFactor(int factor, GroupTerms terms, Evaluator evaluator)
    {
        var columns = evaluator.Slopes(terms);
        RefuseTooMany(columns);
        var (centres, scales, blocks) = Units(terms, columns, evaluator);
        var names = columns.Select(column => column.Name);
        return terms.HasIntercept
            ? new(
                factor,
                [Design.Intercept, .. names],
                [0, .. centres],
                [1, .. scales],
                [0, .. blocks]
            )
            : new(factor, [.. names], centres, scales, blocks);
    }

    private static void RefuseTooMany(List<NamedColumn> columns)
    {
        if (columns.Count > Limits.Slopes)
        {
            throw Limits.Exceeded(
                "The formula",
                Limits.Slopes,
                "slopes",
                "A curve has one for each of its columns, and a factor for each level but its first. For many levels, write (1 | id) + (1 | id:f). For columns of which each individual has a few, write sparse(x + z)."
            );
        }
    }

    private static (double[] Centres, double[] Scales, int[] Blocks) Units(
        GroupTerms terms,
        List<NamedColumn> columns,
        Evaluator evaluator
    )
    {
        var constant = columns.Find(column =>
            !IsCurve(column) && column.Values.Min() == column.Values.Max()
        );
        if (constant is not null)
        {
            var slope = terms.Slopes[constant.Term];
            throw new InputException(
                Functions.SidesOf(slope).Count > 1
                    ? $"{slope.Text} has the column {constant.Name}, which is constant, since no row has that combination. Make one factor of the combinations that occur."
                    : $"{slope.Text} needs {constant.Name} to vary, but it has one value in every row. Leave it out."
            );
        }

        // A factor's levels have one covariance in lme4, even under ||, and any intercept stands
        // for its first.
        int[] blocks =
        [
            .. columns.Select(
                (column, at) =>
                    IsCurve(column) ? -1 - at
                    : terms.HasIntercept
                    && Functions.SidesOf(terms.Slopes[column.Term]).All(evaluator.IsFactorOfSlope)
                        ? 0
                    : terms.Blocks[column.Term]
            ),
        ];
        var sorted = columns.ConvertAll(column => column.Values.Order().ToArray());

        // A slope that is independent of the intercept is so where its variable is zero, and nowhere
        // else.
        return (
            [
                .. sorted.Zip(blocks, (values, block) =>
                    block == 0 ? ValueRange.Of(values).Median : 0
                ),
            ],
            [.. sorted.Zip(blocks, (values, block) => block < 0 ? 1 : ScaleOf(values))],
            blocks
        );

        bool IsCurve(NamedColumn column) =>
            Functions.IsCurve(terms.Slopes[column.Term].Arguments[0]);

        // Without an intercept, each level of a factor has an effect that stands for one.
        double ScaleOf(double[] values) =>
            !terms.HasIntercept && Array.TrueForAll(values, value => value is 0 or 1)
                ? 1
                : Curves.LearnScale(values)[1];
    }
}

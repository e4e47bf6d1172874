using System.Numerics.Tensors;
using MathNet.Numerics.Statistics;

namespace SparseLme.Analysis;

/// <summary>One individual in one contest, with its rows there.</summary>
/// <param name="Contest">Empty if there is only one.</param>
internal sealed record Starter(string Contest, string Id, int[] Rows)
{
    /// <summary>In the order of their first rows.</summary>
    public static List<Starter> Among(
        IEnumerable<int> rows,
        Func<int, string> contestOf,
        Func<int, string> idOf
    ) =>
        [
            .. rows.GroupBy(row => (Contest: contestOf(row), Id: idOf(row)))
                .Select(own => new Starter(own.Key.Contest, own.Key.Id, [.. own])),
        ];
}

/// <summary>What may become of a starter. What does not apply is NaN.</summary>
/// <param name="Best">Of its results, if it records any.</param>
/// <param name="Beats">The chance that one of its results is better than that row's mark.</param>
internal sealed record Chances(Starter Starter, Located Best, Standing Standing, double Beats);

/// <summary>Turns joint draws of results into each starter's chances.</summary>
/// <param name="results">The draws of each row, with NaN where it records no result.</param>
/// <param name="sign">1 if a higher response is better, and −1 if a lower one is.</param>
internal sealed class Contest(double[][] results, int sign)
{
    /// <summary>Each row's, if there are any.</summary>
    public double[]? Marks { get; init; }

    /// <summary>The probability that the interval of a best holds.</summary>
    public double Level { get; init; } = 0.95;

    /// <summary>Of the starters of one contest, in their order.</summary>
    public Chances[] Among(StoredFit fit, IReadOnlyList<Starter> starters)
    {
        var scores = fit.Map(starters, starter => Scores(starter.Rows, _ => 0));
        var standings = Standing.Of(scores);
        return fit.Map([.. starters.Index()], starter => new Chances(
            starter.Item,
            Summarise(scores[starter.Index]),
            standings[starter.Index],
            Beats(starter.Item)
        ));
    }

    /// <summary>In each draw, by how much the best of some rows is better than its origin.</summary>
    public double[] Scores(int[] rows, Func<int, double> origin)
    {
        var best = new double[results[rows[0]].Length];
        var score = new double[best.Length];
        Array.Fill(best, Standing.NoResult);
        foreach (var row in rows)
        {
            TensorPrimitives.Subtract(results[row], origin(row), score);
            TensorPrimitives.Multiply(score, sign, score);
            TensorPrimitives.MaxNumber(best, score, best);
        }

        return best;
    }

    private double Beats(Starter starter) =>
        Marks is null
            ? double.NaN
            : Scores(starter.Rows, row => Marks[row]).Average(margin => margin > 0 ? 1 : 0);

    private Located Summarise(double[] scores)
    {
        var recorded = Array.FindAll(scores, double.IsFinite);
        return new(At(0.5), At(0.5 - sign * Level / 2), At(0.5 + sign * Level / 2));

        double At(double share) =>
            sign * ArrayStatistics.QuantileCustomInplace(recorded, share, QuantileDefinition.R1);
    }
}

using MathNet.Numerics.Statistics;
using SparseLme.Numerics.Basics;

namespace SparseLme.Data;

/// <summary>The bases of R's <c>bs</c> and <c>ns</c>, without their intercepts.</summary>
/// <param name="knots">The two boundary knots, and then the inner ones in order.</param>
internal sealed class BSplines(double[] knots, int degree)
{
    public const int Cubic = 3;

    private readonly double[] _all =
    [
        .. Enumerable.Repeat(knots[0], degree + 1),
        .. knots[2..],
        .. Enumerable.Repeat(knots[1], degree + 1),
    ];

    private int Count => _all.Length - degree - 1;

    /// <summary>
    /// Inner knots that are not given lie at even quantiles of the values within the boundary.
    /// </summary>
    public static double[] LearnKnots(
        double[] sorted,
        int count,
        double[]? inner,
        double[]? boundary
    )
    {
        double[] ends = boundary is null
            ? [sorted[0], sorted[^1]]
            : [boundary.Min(), boundary.Max()];
        var within = Array.FindAll(sorted, value => value >= ends[0] && value <= ends[1]);
        return
        [
            .. ends,
            .. inner?.Order()
                ?? Enumerable
                    .Range(1, count)
                    .Select(knot =>
                        SortedArrayStatistics.QuantileCustom(
                            within,
                            knot / (count + 1.0),
                            QuantileDefinition.R7
                        )
                    ),
        ];
    }

    /// <summary>Beyond the boundary, the last polynomial goes on.</summary>
    public IEnumerable<double[]> Plain(double[] x) =>
        Columns(Array.ConvertAll(x, value => Row(value, 0)));

    /// <summary>
    /// The part that has no curvature at the boundary, beyond which it is straight. Two Householder
    /// reflections find it, as in R.
    /// </summary>
    public IEnumerable<double[]> Natural(double[] x)
    {
        var first = Reflector(Row(knots[0], 2), 0);
        var second = Reflector(Reflect(Row(knots[1], 2), first, 0), 1);
        return Columns(Array.ConvertAll(x, value =>
            {
                var inside = Math.Clamp(value, knots[0], knots[1]);
                var row = Row(inside, 0);
                Simd.AddScaled(row, value - inside, value == inside ? row : Row(inside, 1));
                return Reflect(Reflect(row, first, 0), second, 1)[2..];
            }));
    }

    private static IEnumerable<double[]> Columns(double[][] rows) =>
        Enumerable
            .InfiniteSequence(0, 1)
            .Select(column => Array.ConvertAll(rows, row => row[column]));

    private static double[] Reflector(double[] column, int from)
    {
        Array.Clear(column, 0, from);
        Simd.SetScaled(
            column,
            (column[from] < 0 ? -1 : 1) / Math.Sqrt(Simd.Dot(column, column)),
            column
        );
        column[from] += 1;
        return column;
    }

    private static double[] Reflect(double[] values, double[] reflector, int from)
    {
        Simd.AddScaled(values, -Simd.Dot(reflector, values) / reflector[from], reflector);
        return values;
    }

    /// <summary>
    /// All the functions but the first, or a derivative of them, by the recurrence of Cox and de
    /// Boor.
    /// </summary>
    private double[] Row(double x, int derivative)
    {
        var cell = Math.Clamp(
            Array.FindLastIndex(_all, knot => knot <= x && knot < knots[1]),
            Array.LastIndexOf(_all, knots[0]),
            Count - 1
        );
        var values = new double[_all.Length];
        values[cell] = 1;
        for (var power = 1; power <= degree; power++)
        {
            for (var at = cell - power; at <= cell; at++)
            {
                var left = values[at] == 0 ? 0 : values[at] / (_all[at + power] - _all[at]);
                var right =
                    values[at + 1] == 0
                        ? 0
                        : values[at + 1] / (_all[at + power + 1] - _all[at + 1]);
                values[at] =
                    power > degree - derivative
                        ? power * (left - right)
                        : (x - _all[at]) * left + (_all[at + power + 1] - x) * right;
            }
        }

        return values[1..Count];
    }
}

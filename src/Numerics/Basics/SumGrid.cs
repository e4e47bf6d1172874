namespace SparseLme.Numerics.Basics;

/// <summary>
/// Any number of values as weights on a fixed grid. Each value adds its six Lagrange interpolation
/// weights, so the weighted sum of a smooth function over the nodes is its sum over the values, to
/// about 1e-6 for each. The coordinator can then sum a likelihood over all rows or individuals, at
/// any parameters, without another round.
/// </summary>
/// <remarks>
/// The nodes are even in asinh of the value: the function should change little over a distance of 1
/// near zero.
/// </remarks>
internal sealed class SumGrid
{
    public const int Nodes = 2 * Half + 1;

    public const int Half = 100;
    public const int PerUnit = 8;

    private static readonly double[] Positions =
    [
        .. Enumerable.Range(-Half, Nodes).Select(node => Math.Sinh((double)node / PerUnit)),
    ];

    /// <param name="scale">What the values were multiplied by when they were added.</param>
    public SumGrid(ReadOnlySpan<double> weights, double scale)
    {
        var used = Math.Max(weights.IndexOfAnyExcept(0), 0)..(weights.LastIndexOfAnyExcept(0) + 1);
        Weights = weights[used].ToArray();
        Values = Positions[used];
        Simd.SetScaled(Values, 1 / scale, Values);
    }

    public double[] Weights { get; }

    public double[] Values { get; }

    [MethodImpl(Simd.Hot)]
    public static void Add(Span<double> weights, double value, double weight = 1)
    {
        var distance = PerUnit * Math.Log(Math.Abs(value) + Math.Sqrt(1 + value * value));
        if (!(distance < Half - 3))
        {
            // This far out our functions are logarithms, which are straight lines in the grid's
            // coordinate.
            var side = value < 0 ? -1 : 1;
            weights[Half + side * Half] += weight * (distance - (Half - 1));
            weights[Half + side * (Half - 1)] += weight * (Half - distance);
            return;
        }

        var position = Half + Math.CopySign(distance, value);
        var cell = double.ConvertToIntegerNative<int>(position);
        var t = position - cell;
        var low = (t + 2) * (t + 1);
        var middle = weight * t * (t - 1);
        var high = (t - 2) * (t - 3);
        var withoutLow = middle * high;
        var withoutMiddle = weight * low * high;
        var withoutHigh = low * middle;
        var nodes = weights.Slice(cell - 2, 6);
        nodes[0] -= withoutLow * (t + 1) * (1.0 / 120);
        nodes[1] += withoutLow * (t + 2) * (1.0 / 24);
        nodes[2] -= withoutMiddle * (t - 1) * (1.0 / 12);
        nodes[3] += withoutMiddle * t * (1.0 / 12);
        nodes[4] -= withoutHigh * (t - 3) * (1.0 / 24);
        nodes[5] += withoutHigh * (t - 2) * (1.0 / 120);
    }

    public double Sum(Func<double, double> function)
    {
        var total = 0.0;
        for (var node = 0; node < Values.Length; node++)
        {
            total += Weights[node] * function(Values[node]);
        }

        return total;
    }
}

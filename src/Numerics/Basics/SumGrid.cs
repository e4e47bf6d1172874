namespace SparseLme.Numerics.Basics;

/// <summary>
/// Any number of values as weights on a fixed grid. In a <see cref="GridBatch"/>, each adds its six
/// Lagrange interpolation weights, so the weighted sum of a smooth function over the nodes is its
/// sum over the values, to about 1e-6 for each. The coordinator can then sum a likelihood over all
/// rows or individuals, at any parameters, without another round.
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

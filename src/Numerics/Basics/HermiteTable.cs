namespace SparseLme.Numerics.Basics;

/// <summary>
/// Cubic interpolation of a smooth function from its values and slopes at evenly spaced nodes.
/// </summary>
internal sealed class HermiteTable(double start, double step, int nodes)
{
    private readonly double[] _nodes = new double[2 * nodes];
    private readonly double _perStep = 1 / step;

    public int Count => nodes;

    public double NodeAt(int index) => start + index * step;

    public bool Covers(double x) => x >= start && x < NodeAt(nodes - 1);

    public void Set(int index, double value, double slope)
    {
        _nodes[2 * index] = value;
        _nodes[2 * index + 1] = slope * step;
    }

    public double At(double x) => WithSlopeAt(x).Value;

    [MethodImpl(Simd.Inline)]
    public (double Value, double Slope) WithSlopeAt(double x)
    {
        var position = (x - start) * _perStep;
        var index = Math.Min(double.ConvertToIntegerNative<int>(position), nodes - 2);
        var t = position - index;
        var cell = _nodes.AsSpan(2 * index, 4);
        var rise = cell[2] - cell[0];
        var square = 3 * rise - 2 * cell[1] - cell[3];
        var cube = cell[1] + cell[3] - 2 * rise;
        return (
            cell[0] + t * (cell[1] + t * (square + t * cube)),
            (cell[1] + t * (2 * square + 3 * t * cube)) * _perStep
        );
    }
}

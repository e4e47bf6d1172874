namespace SparseLme.Numerics.Basics;

/// <summary>
/// Cubic interpolation of a smooth function from its values and slopes at evenly spaced nodes.
/// </summary>
internal sealed class HermiteTable(double start, double step, int nodes)
{
    private readonly double[] _nodes = new double[2 * nodes];
    private readonly double _perStep = 1 / step;

    public bool Covers(double x) => x >= start && x < start + (nodes - 1) * step;

    public void Set(int index, double value, double slope)
    {
        _nodes[2 * index] = value;
        _nodes[2 * index + 1] = slope * step;
    }

    [MethodImpl(Simd.Inline)]
    public double At(double x)
    {
        var position = (x - start) * _perStep;
        var index = Math.Min(double.ConvertToIntegerNative<int>(position), nodes - 2);
        var t = position - index;
        var cell = _nodes.AsSpan(2 * index, 4);
        var rise = cell[2] - cell[0];
        var square = 3 * rise - 2 * cell[1] - cell[3];
        var cube = cell[1] + cell[3] - 2 * rise;
        return cell[0] + t * (cell[1] + t * (square + t * cube));
    }
}

namespace SparseLme.Numerics.Basics;

/// <summary>
/// Adds values to the weights of a <see cref="SumGrid"/>, with its logarithms and its polynomials
/// in vectors.
/// </summary>
internal sealed class GridBatch
{
    private const int Points = 6;
    private const int Capacity = 256;

    // For each power of a value's place in its cell, the coefficient in each of the six Lagrange
    // weights.
    private static readonly Lanes[] Powers =
    [
        Vector512.Create(0.0, 0, 120, 0, 0, 0, 0, 0) / 120,
        Vector512.Create(6.0, -60, -40, 120, -30, 4, 0, 0) / 120,
        Vector512.Create(-5.0, 80, -150, 80, -5, 0, 0, 0) / 120,
        Vector512.Create(-5.0, -5, 50, -70, 35, -5, 0, 0) / 120,
        Vector512.Create(5.0, -20, 30, -20, 5, 0, 0, 0) / 120,
        Vector512.Create(-1.0, 5, -10, 10, -5, 1, 0, 0) / 120,
    ];

    private readonly double[] _values = new double[Capacity];

    private readonly Lanes[] _cells = new Lanes[SumGrid.Nodes];
    private double[] _weights = [];
    private int _count;
    private int _lowest;
    private int _highest;

    public void Begin(double[] weights)
    {
        _cells.AsSpan(_lowest, Math.Max(_highest + 1 - _lowest, 0)).Clear();
        _weights = weights;
        _count = 0;
        _lowest = SumGrid.Nodes;
        _highest = 0;
    }

    [MethodImpl(Simd.Inline)]
    public void Add(double value)
    {
        _values[_count++] = value;
        if (_count == Capacity)
        {
            Flush();
        }
    }

    [MethodImpl(Simd.Hot)]
    public void Finish()
    {
        Flush();
        for (var cell = _lowest; cell <= _highest; cell++)
        {
            for (var point = 0; point < Points; point++)
            {
                _weights[cell - 2 + point] += _cells[cell][point];
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Flush()
    {
        // Each value gives way to its place on the grid, from the middle.
        for (var at = 0; at < _count; at += Lanes.Count)
        {
            var values = Vector512.Create(_values, at);
            var distances =
                Vector512.Log(Vector512.Abs(values) + Vector512.Sqrt(Lanes.One + values * values))
                * SumGrid.PerUnit;
            Vector512.CopySign(distances, values).CopyTo(_values, at);
        }

        for (var at = 0; at < _count; at++)
        {
            var beyond = Math.Abs(_values[at]) - SumGrid.Half;
            if (!(beyond < -3))
            {
                // This far out our functions are logarithms, which are straight lines on the grid.
                var side = _values[at] < 0 ? -1 : 1;
                _weights[SumGrid.Half + side * SumGrid.Half] += beyond + 1;
                _weights[SumGrid.Half + side * (SumGrid.Half - 1)] -= beyond;
                continue;
            }

            var cell = double.ConvertToIntegerNative<int>(SumGrid.Half + _values[at]);
            var within = Vector512.Create(SumGrid.Half + _values[at] - cell);
            var weights = Powers[Points - 1];
            for (var power = Points - 2; power >= 0; power--)
            {
                weights = Vector512.MultiplyAddEstimate(weights, within, Powers[power]);
            }

            _cells[cell] += weights;
            _lowest = Math.Min(_lowest, cell);
            _highest = Math.Max(_highest, cell);
        }

        _count = 0;
    }
}

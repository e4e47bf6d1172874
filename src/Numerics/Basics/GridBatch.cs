using System.Numerics;
using System.Runtime.InteropServices;

namespace SparseLme.Numerics.Basics;

/// <summary>
/// Adds values to the weights of a <see cref="SumGrid"/>. Each weight is a polynomial in a value's
/// place within its cell, so a cell only sums the powers of those places.
/// </summary>
internal sealed class GridBatch
{
    private const int Points = 6;
    private const int Capacity = 256;

    // For each of the six Lagrange weights, 120 times the coefficient of each power.
    private static readonly double[][] Polynomials =
    [
        [0, 6, -5, -5, 5, -1],
        [0, -60, 80, -5, -20, 5],
        [120, -40, -150, 50, 30, -10],
        [0, 120, 80, -70, -20, 10],
        [0, -30, -5, 35, 5, -5],
        [0, 4, 0, -5, 0, 1],
    ];

    private readonly double[] _values = new double[Capacity];
    private readonly double[] _powers = new double[Points * SumGrid.Nodes];

    // The same for values that come in lanes, with a last cell for the lanes that have none.
    private readonly Singles[] _lanePowers = Simd.NewBuffer<Singles>(SumGrid.Nodes + 1);
    private double[] _weights = [];
    private int _count;

    public void Begin(double[] weights)
    {
        Array.Clear(_powers);
        Array.Clear(_lanePowers);
        _weights = weights;
        _count = 0;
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

    /// <summary>Adds the values in the lanes of a mask.</summary>
    [MethodImpl(Simd.Hot)]
    public void Add(Singles values, Singles mask)
    {
        var places = SingleMath.Asinh(values) * SumGrid.PerUnit;
        var isNear =
            mask & Vector256.LessThan(Vector256.Abs(places), Vector256.Create(SumGrid.Half - 3f));
        var floors = Vector256.Floor(places);
        var withins = places - floors;
        var cells = Vector256.ConvertToInt32Native(
            isNear.Choose(floors + SumGrid.Half, Vector256.Create((float)SumGrid.Nodes))
        );
        var powers = _lanePowers;
        for (var lane = 0; lane < Singles.Count; lane++)
        {
            powers[cells.Lane(lane)] += PowersOf(withins.Lane(lane));
        }

        for (var far = (mask & ~isNear).Bits(); far != 0; far &= far - 1)
        {
            AddAt(places[BitOperations.TrailingZeroCount(far)]);
        }
    }

    [MethodImpl(Simd.Hot)]
    public void Finish()
    {
        Flush();
        for (var cell = 0; cell < SumGrid.Nodes; cell++)
        {
            var powers = _powers.AsSpan(cell * Points, Points);
            for (var power = 0; _lanePowers[cell][0] > 0 && power < Points; power++)
            {
                powers[power] += _lanePowers[cell].Lane(power);
            }

            for (var point = 0; powers[0] > 0 && point < Points; point++)
            {
                _weights[cell - 2 + point] += Simd.Dot(powers, Polynomials[point]) / 120;
            }
        }
    }

    /// <summary>
    /// 1, x, x² and so on: each lane has the product that its index spells in binary.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    private static Singles PowersOf(float x)
    {
        var first = Vector256.Create(x);
        var second = first * first;
        return Where(1, first) * Where(2, second) * Where(4, second * second);

        [MethodImpl(Simd.Inline)]
        static Singles Where(int bit, Singles factor) =>
            Vector256
                .Equals(Indices.Indices & Vector256.Create(bit), Indices.Zero)
                .AsSingle()
                .Choose(Singles.One, factor);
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
            AddAt(_values[at]);
        }

        _count = 0;
    }

    /// <param name="place">On the grid, from the middle.</param>
    [MethodImpl(Simd.Inline)]
    private void AddAt(double place)
    {
        var beyond = Math.Abs(place) - SumGrid.Half;
        if (!(beyond < -3))
        {
            // This far out our functions are logarithms, which are straight lines on the grid.
            var side = place < 0 ? -1 : 1;
            _weights[SumGrid.Half + side * SumGrid.Half] += beyond + 1;
            _weights[SumGrid.Half + side * (SumGrid.Half - 1)] -= beyond;
            return;
        }

        var floor = Math.Floor(place);
        var within = place - floor;
        var square = within * within;
        var cell = SumGrid.Half + double.ConvertToIntegerNative<int>(floor);
        var pairs = MemoryMarshal.Cast<double, Vector128<double>>(
            _powers.AsSpan(cell * Points, Points)
        );
        var first = Vector128.Create(1, within);
        pairs[0] += first;
        pairs[1] += first * square;
        pairs[2] += first * (square * square);
    }
}

namespace SparseLme.Numerics.Solvers;

/// <summary>
/// The cross-products of some columns and a target, in every lane at once, with the steps of a
/// <see cref="SweptMatrix"/>.
/// </summary>
internal sealed class DenseLanes
{
    private Lanes[] _matrix = [];
    private int _width;

    /// <param name="width">With the target, which comes last.</param>
    public void Reset(int width)
    {
        _width = width;
        Simd.Zeros(ref _matrix, width * width);
    }

    [MethodImpl(Simd.Inline)]
    public Span<Lanes> Row(int row) => _matrix.AsSpan(row * _width, _width);

    /// <summary>Adds to the lower triangle.</summary>
    [MethodImpl(Simd.Inline)]
    public void Add(Lanes weight, ReadOnlySpan<Lanes> values)
    {
        for (var row = 0; row < values.Length; row++)
        {
            var weighted = weight * values[row];
            var products = Row(row);
            for (var column = 0; column <= row; column++)
            {
                products[column] += weighted * values[column];
            }
        }
    }

    /// <summary>
    /// Subtracts a multiple of one column's outer product from the later rows and columns.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void Eliminate(int column, Lanes multiple)
    {
        for (var row = column + 1; row < _width; row++)
        {
            var target = Row(row);
            var factor = target[column] * multiple;
            for (var other = column + 1; other <= row; other++)
            {
                target[other] -= factor * _matrix[other * _width + column];
            }
        }
    }

    /// <summary>The sweep operator on one column, whose pivot has its prior added.</summary>
    [MethodImpl(Simd.Hot)]
    public void Sweep(int column, Lanes perPivot)
    {
        Span<Lanes> entries = stackalloc Lanes[_width];
        for (var other = 0; other < _width; other++)
        {
            entries[other] = At(other, column);
        }

        Add(-perPivot, entries);
        for (var other = 0; other < _width; other++)
        {
            At(other, column) = entries[other] * perPivot;
        }

        At(column, column) = -perPivot;
    }

    [MethodImpl(Simd.Inline)]
    public ref Lanes At(int row, int column) =>
        ref _matrix[Math.Max(row, column) * _width + Math.Min(row, column)];
}

namespace SparseLme.Numerics.Basics;

/// <summary>
/// Sums outer products whose total is symmetric. They are gathered into batches, so that a block of
/// the total stays in registers while a whole batch passes through it.
/// </summary>
internal sealed class CrossProducts
{
    private const int Batch = 64;

    private double[] _left = [];
    private double[] _right = [];
    private double[] _total = [];
    private int _pending;

    public int Size { get; private set; }

    /// <summary>
    /// The distance between rows: the size, padded for whole vectors and whole blocks.
    /// </summary>
    public int Stride { get; private set; }

    public void Reset(int size)
    {
        Size = size;
        Stride = MatrixProduct.Pad(size);
        _pending = 0;
        Simd.Scratch(ref _left, Batch * Stride);
        Simd.Scratch(ref _right, Batch * Stride);
        Simd.Zeros(ref _total, Stride * Stride);
    }

    public void Add(double weight, ReadOnlySpan<double> v) => Add(weight, v[..^1], v[^1]);

    /// <summary>Adds weight·v·v′, where v is x followed by one more number.</summary>
    [MethodImpl(Simd.Inline)]
    public void Add(double weight, ReadOnlySpan<double> x, double last)
    {
        if (_pending == Batch)
        {
            Flush();
        }

        var left = _left.AsSpan(_pending * Stride, Stride);
        var right = _right.AsSpan(_pending * Stride, Stride);
        Simd.SetScaled(left, weight, x);
        Simd.SetScaled(right, 1, x);
        left[x.Length] = weight * last;
        right[x.Length] = last;
        _pending++;
    }

    /// <summary>
    /// Adds x·y' for each row x of one matrix and row y of another, which are <see cref="Stride"/>
    /// long.
    /// </summary>
    public void AddRows(ReadOnlySpan<double> left, ReadOnlySpan<double> right) =>
        MatrixProduct.AddLower(left, right, Stride, left.Length / Stride, _total);

    /// <summary>
    /// Adds to the start of one row of the total. Only its entries up to the diagonal count.
    /// </summary>
    public void AddToRow(int row, double weight, ReadOnlySpan<double> values) =>
        Simd.AddScaled(_total.AsSpan(row * Stride, Stride), weight, values);

    /// <summary>
    /// The total, in rows of <see cref="Stride"/> with zero padding. The caller may overwrite it.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public Span<double> Finish()
    {
        Flush();
        var total = _total.AsSpan(0, Size * Stride);
        MatrixProduct.Mirror(total, Size, Stride);
        return total;
    }

    /// <summary>Writes the total without its padding.</summary>
    public void Finish(Span<double> target)
    {
        var total = Finish();
        for (var row = 0; row < Size; row++)
        {
            total.Slice(row * Stride, Size).CopyTo(target[(row * Size)..]);
        }
    }

    private void Flush()
    {
        MatrixProduct.AddLower(_left, _right, Stride, _pending, _total);
        _pending = 0;
    }
}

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

    /// <summary>Adds weight·x·x'.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(double weight, ReadOnlySpan<double> x) => Add(weight, x, x);

    /// <summary>Adds weight·x·y'.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(double weight, ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        var at = NextSlot();
        Simd.SetScaled(_left.AsSpan(at, Stride), weight, x);
        Simd.SetScaled(_right.AsSpan(at, Stride), 1, y);
    }

    /// <summary>Adds weight·v·v', where v is x followed by one more number.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(double weight, ReadOnlySpan<double> x, double last)
    {
        Add(weight, x, x);
        var at = (_pending - 1) * Stride + x.Length;
        _left[at] = weight * last;
        _right[at] = last;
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
    /// Takes out what some coefficients explain, given the Cholesky factor of their precision.
    /// </summary>
    /// <param name="products">
    /// Each coefficient's products with x, in turn. They are overwritten.
    /// </param>
    /// <param name="whitenedLast">L⁻¹ times their products with the last number.</param>
    [MethodImpl(Simd.Hot)]
    public void Subtract(
        double weight,
        Span<double> products,
        ReadOnlySpan<double> factor,
        int stride,
        ReadOnlySpan<double> whitenedLast
    )
    {
        var width = Size - 1;
        for (var index = 0; index < whitenedLast.Length; index++)
        {
            var whitened = products.Slice(index * width, width);
            for (var earlier = 0; earlier < index; earlier++)
            {
                Simd.AddScaled(
                    whitened,
                    -factor[index * stride + earlier],
                    products.Slice(earlier * width, width)
                );
            }

            Simd.SetScaled(whitened, 1 / factor[index * stride + index], whitened);
            Add(-weight, whitened, whitenedLast[index]);
        }
    }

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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int NextSlot()
    {
        if (_pending == Batch)
        {
            Flush();
        }

        return _pending++ * Stride;
    }

    private void Flush()
    {
        MatrixProduct.AddLower(_left, _right, Stride, _pending, _total);
        _pending = 0;
    }
}

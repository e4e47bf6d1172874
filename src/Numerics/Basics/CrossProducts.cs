using System.Numerics;
using System.Runtime.InteropServices;

namespace SparseLme.Numerics.Basics;

/// <summary>
/// Sums outer products whose total is symmetric. They are gathered into batches, so that a block of the total stays
/// in registers while a whole batch passes through it.
/// </summary>
internal sealed class CrossProducts
{
    private const int Batch = 64;
    private const int Block = 4;

    private double[] _left = [],
        _right = [],
        _total = [];
    private int _pending;

    public int Size { get; private set; }

    /// <summary>The distance between rows: the size, padded for whole vectors and whole blocks.</summary>
    public int Stride { get; private set; }

    public void Reset(int size)
    {
        (Size, Stride, _pending) = (size, Simd.Pad((size + Block - 1) / Block * Block), 0);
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
        (_left[at], _right[at]) = (weight * last, last);
    }

    /// <summary>Takes out what some coefficients explain, given the Cholesky factor of their precision.</summary>
    /// <param name="products">Each coefficient's products with x, in turn. They are overwritten.</param>
    /// <param name="whitenedLast">L⁻¹ times their products with the last number.</param>
    [MethodImpl(Simd.Hot)]
    public void Subtract(double weight, Span<double> products, ReadOnlySpan<double> factor, int stride, ReadOnlySpan<double> whitenedLast)
    {
        var width = Size - 1;
        for (var index = 0; index < whitenedLast.Length; index++)
        {
            var whitened = products.Slice(index * width, width);
            for (var earlier = 0; earlier < index; earlier++)
            {
                Simd.AddScaled(whitened, -factor[index * stride + earlier], products.Slice(earlier * width, width));
            }

            Simd.SetScaled(whitened, 1 / factor[index * stride + index], whitened);
            Add(-weight, whitened, whitenedLast[index]);
        }
    }

    /// <summary>The total, in rows of <see cref="Stride"/> with zero padding. The caller may overwrite it.</summary>
    [MethodImpl(Simd.Hot)]
    public Span<double> Finish()
    {
        Flush();
        var total = _total.AsSpan(0, Size * Stride);
        for (var row = 0; row < Size; row++)
        {
            var values = total.Slice(row * Stride, Stride);
            for (var column = row + 1; column < values.Length; column++)
            {
                values[column] = column < Size ? total[column * Stride + row] : 0;
            }
        }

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

    [MethodImpl(Simd.Hot)]
    private void Flush()
    {
        var stride = (nuint)Stride;
        var end = (nuint)_pending * stride;
        for (nuint row = 0; row < (nuint)Size; row += Block)
        {
            ref var left = ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(_left), row);
            for (nuint column = 0; column < row + Block; column += (nuint)Simd.Width)
            {
                ref var right = ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(_right), column);
                ref var total = ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(_total), row * stride + column);
                var sum0 = Vector.LoadUnsafe(ref total);
                var sum1 = Vector.LoadUnsafe(ref total, stride);
                var sum2 = Vector.LoadUnsafe(ref total, 2 * stride);
                var sum3 = Vector.LoadUnsafe(ref total, 3 * stride);
                for (nuint at = 0; at < end; at += stride)
                {
                    var values = Vector.LoadUnsafe(ref right, at);
                    ref var factors = ref Unsafe.Add(ref left, at);
                    sum0 = Simd.MultiplyAdd(new(factors), values, sum0);
                    sum1 = Simd.MultiplyAdd(new(Unsafe.Add(ref factors, 1)), values, sum1);
                    sum2 = Simd.MultiplyAdd(new(Unsafe.Add(ref factors, 2)), values, sum2);
                    sum3 = Simd.MultiplyAdd(new(Unsafe.Add(ref factors, 3)), values, sum3);
                }

                sum0.StoreUnsafe(ref total);
                sum1.StoreUnsafe(ref total, stride);
                sum2.StoreUnsafe(ref total, 2 * stride);
                sum3.StoreUnsafe(ref total, 3 * stride);
            }
        }

        _pending = 0;
    }
}

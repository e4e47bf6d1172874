using System.Numerics;
using System.Runtime.InteropServices;

namespace SparseLme.Numerics.Basics;

/// <summary>
/// Vector loops that inline. An individual's rows are a dozen or two numbers long, and at that
/// length a call to TensorPrimitives costs more than its arithmetic (see the kernel benchmarks).
/// </summary>
internal static class Simd
{
    /// <summary>
    /// For the innermost loops. They are compiled once, in full, on their first call: their
    /// precompiled form is half as fast, and the runtime would take a good part of a fit to replace
    /// it.
    /// </summary>
    public const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    /// <summary>For what those loops call.</summary>
    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    public static int Width => Vector<double>.Count;

    /// <summary>The length rounded up to whole vectors.</summary>
    public static int Pad(int length) => (length + Width - 1) / Width * Width;

    /// <summary>Kept out of line, so that hot loops have room to inline their arithmetic.</summary>
    [MethodImpl(Hot | MethodImplOptions.NoInlining)]
    public static Lanes Log(Lanes x) => Vector512.Log(x);

    /// <inheritdoc cref="Log"/>
    [MethodImpl(Hot | MethodImplOptions.NoInlining)]
    public static Lanes Exp(Lanes x) => Vector512.Exp(x);

    /// <summary>The sum of x·y over the length of x.</summary>
    [MethodImpl(Inline)]
    public static double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        ref var left = ref MemoryMarshal.GetReference(x);
        ref var right = ref MemoryMarshal.GetReference(y[..x.Length]);
        var sums = Vector<double>.Zero;
        var at = 0;
        for (; at <= x.Length - Width; at += Width)
        {
            sums = Fused.MultiplyAdd(
                Vector.LoadUnsafe(ref left, (nuint)at),
                Vector.LoadUnsafe(ref right, (nuint)at),
                sums
            );
        }

        var total = Vector.Sum(sums);
        for (; at < x.Length; at++)
        {
            total += Unsafe.Add(ref left, at) * Unsafe.Add(ref right, at);
        }

        return total;
    }

    /// <summary>The library's own is compiled too late for a short command.</summary>
    [MethodImpl(Hot)]
    public static double Mean(ReadOnlySpan<double> x)
    {
        var sums = Vector<double>.Zero;
        foreach (var values in MemoryMarshal.Cast<double, Vector<double>>(x))
        {
            sums += values;
        }

        var total = Vector.Sum(sums);
        foreach (var value in x[^(x.Length % Width)..])
        {
            total += value;
        }

        return total / x.Length;
    }

    /// <summary>Adds factor·x to the start of the target.</summary>
    [MethodImpl(Inline)]
    public static void AddScaled(Span<double> target, double factor, ReadOnlySpan<double> x)
    {
        ref var from = ref MemoryMarshal.GetReference(x);
        ref var to = ref MemoryMarshal.GetReference(target[..x.Length]);
        var factors = new Vector<double>(factor);
        var at = 0;
        for (; at <= x.Length - Width; at += Width)
        {
            Fused
                .MultiplyAdd(
                    factors,
                    Vector.LoadUnsafe(ref from, (nuint)at),
                    Vector.LoadUnsafe(ref to, (nuint)at)
                )
                .StoreUnsafe(ref to, (nuint)at);
        }

        for (; at < x.Length; at++)
        {
            Unsafe.Add(ref to, at) += factor * Unsafe.Add(ref from, at);
        }
    }

    /// <summary>Adds factor·x·y′ to a matrix whose rows are so far apart.</summary>
    [MethodImpl(Inline)]
    public static void AddOuter(
        Span<double> matrix,
        double factor,
        ReadOnlySpan<double> x,
        ReadOnlySpan<double> y,
        int stride
    )
    {
        for (var row = 0; row < x.Length; row++)
        {
            AddScaled(matrix[(row * stride)..], factor * x[row], y);
        }
    }

    /// <summary>x + factor·y, as a new vector.</summary>
    public static double[] Plus(ReadOnlySpan<double> x, double factor, ReadOnlySpan<double> y)
    {
        double[] sum = [.. x];
        AddScaled(sum, factor, y);
        return sum;
    }

    /// <summary>Of a square matrix.</summary>
    public static double[] Transposed(double[] matrix, int size)
    {
        var transposed = new double[matrix.Length];
        for (var row = 0; row < size; row++)
        {
            for (var column = 0; column < size; column++)
            {
                transposed[column * size + row] = matrix[row * size + column];
            }
        }

        return transposed;
    }

    /// <summary>A vector that is zero but for one entry.</summary>
    public static double[] Axis(int size, int entry, double length = 1)
    {
        var axis = new double[size];
        axis[entry] = length;
        return axis;
    }

    /// <summary>Writes factor·x to the start of the target.</summary>
    [MethodImpl(Inline)]
    public static void SetScaled(Span<double> target, double factor, ReadOnlySpan<double> x)
    {
        ref var from = ref MemoryMarshal.GetReference(x);
        ref var to = ref MemoryMarshal.GetReference(target[..x.Length]);
        var at = 0;
        for (; at <= x.Length - Width; at += Width)
        {
            (Vector.LoadUnsafe(ref from, (nuint)at) * factor).StoreUnsafe(ref to, (nuint)at);
        }

        for (; at < x.Length; at++)
        {
            Unsafe.Add(ref to, at) = factor * Unsafe.Add(ref from, at);
        }
    }

    /// <summary>
    /// The start of a scratch buffer, which grows if it must. Its contents are arbitrary.
    /// </summary>
    [MethodImpl(Inline)]
    public static Span<T> Scratch<T>(ref T[] buffer, int length)
    {
        if (buffer.Length < length)
        {
            buffer = NewBuffer<T>(Math.Max(length, 2 * buffer.Length));
        }

        return buffer.AsSpan(0, length);
    }

    /// <summary>
    /// An array of vectors begins at a multiple of their size if it can. Otherwise every other
    /// vector would straddle two lines of the cache. The runtime has no way to ask for that, but
    /// each array that is too far along moves the next one on.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static T[] NewBuffer<T>(int length)
    {
        const int VectorBytes = 32;
        const int Tries = 12;
        if (
            Unsafe.SizeOf<T>() % VectorBytes != 0
            || RuntimeHelpers.IsReferenceOrContainsReferences<T>()
        )
        {
            return new T[length];
        }

        var buffer = GC.AllocateArray<T>(length, pinned: true);
        for (
            var tries = 0;
            tries < Tries && Marshal.UnsafeAddrOfPinnedArrayElement(buffer, 0) % VectorBytes != 0;
            tries++
        )
        {
            buffer = GC.AllocateArray<T>(length, pinned: true);
        }

        return buffer;
    }

    /// <summary>The start of a scratch buffer, set to zero.</summary>
    [MethodImpl(Inline)]
    public static Span<T> Zeros<T>(ref T[] buffer, int length)
    {
        var span = Scratch(ref buffer, length);
        span.Clear();
        return span;
    }

    /// <summary>A value of each of eight items.</summary>
    [MethodImpl(Hot)]
    public static Lanes Gather<T>(T[] items, Func<T, double> read) =>
        Vector512.Create(
            read(items[0]),
            read(items[1]),
            read(items[2]),
            read(items[3]),
            read(items[4]),
            read(items[5]),
            read(items[6]),
            read(items[7])
        );

    /// <summary>Each entry, or the first few, of a vector that each of eight items has.</summary>
    public static Lanes[] GatherEach<T>(T[] items, Func<T, double[]> read, int? count = null) =>
        Arrays.Of(count ?? read(items[0]).Length, entry =>
            Gather(items, item => read(item)[entry])
        );

    /// <summary>log(exp(x) + exp(y)).</summary>
    public static double LogSum(double x, double y) =>
        Math.Max(x, y) + Math.Log(1 + Math.Exp(-Math.Abs(x - y)));
}

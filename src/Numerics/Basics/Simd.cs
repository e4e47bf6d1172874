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

    public static int Width => Vector<double>.Count;

    /// <summary>The length rounded up to whole vectors.</summary>
    public static int Pad(int length) => (length + Width - 1) / Width * Width;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Span<Vector<double>> Vectors(Span<double> values) =>
        MemoryMarshal.Cast<double, Vector<double>>(values);

    /// <summary>The sum of x·y over the length of x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        ref var left = ref MemoryMarshal.GetReference(x);
        ref var right = ref MemoryMarshal.GetReference(y[..x.Length]);
        var sums = Vector<double>.Zero;
        var at = 0;
        for (; at <= x.Length - Width; at += Width)
        {
            sums = MultiplyAdd(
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

    /// <summary>Adds factor·x to the start of the target.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddScaled(Span<double> target, double factor, ReadOnlySpan<double> x)
    {
        ref var from = ref MemoryMarshal.GetReference(x);
        ref var to = ref MemoryMarshal.GetReference(target[..x.Length]);
        var factors = new Vector<double>(factor);
        var at = 0;
        for (; at <= x.Length - Width; at += Width)
        {
            MultiplyAdd(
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

    /// <summary>Writes factor·x to the start of the target.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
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
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Span<T> Scratch<T>(ref T[] buffer, int length)
    {
        if (buffer.Length < length)
        {
            buffer = new T[Math.Max(length, 2 * buffer.Length)];
        }

        return buffer.AsSpan(0, length);
    }

    /// <summary>The start of a scratch buffer, set to zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Span<T> Zeros<T>(ref T[] buffer, int length)
    {
        var span = Scratch(ref buffer, length);
        span.Clear();
        return span;
    }

    /// <summary>
    /// Code that is compiled ahead of time cannot inline MultiplyAddEstimate, and would call a slow
    /// loop in its place.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> MultiplyAdd(
        Vector<double> x,
        Vector<double> y,
        Vector<double> addend
    ) =>
        System.Runtime.Intrinsics.X86.Fma.IsSupported
        || System.Runtime.Intrinsics.Arm.AdvSimd.IsSupported
            ? Vector.FusedMultiplyAdd(x, y, addend)
            : x * y + addend;

    /// <summary>A value of each of eight items.</summary>
    public static Lanes Gather<T>(T[] items, Func<T, double> read) =>
        Vector512.Create(Array.ConvertAll(items, item => read(item)));

    /// <summary>log(exp(x) + exp(y)).</summary>
    public static double LogSum(double x, double y) =>
        Math.Max(x, y) + Math.Log(1 + Math.Exp(-Math.Abs(x - y)));
}

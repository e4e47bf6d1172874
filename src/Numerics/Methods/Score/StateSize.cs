using System.Runtime.InteropServices;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// The number of states. Code is compiled once for each of these, and its loops unroll where the
/// number is a constant.
/// </summary>
internal interface IStateSize
{
    static abstract int Of(int states);
}

/// <summary>No slopes, and no selectable columns but ramps.</summary>
internal readonly struct OneQuad : IStateSize
{
    public static int Of(int states) => 4;
}

/// <summary>One state more than another size, for a slope or a selectable column.</summary>
internal readonly struct OneMore<TSize> : IStateSize
    where TSize : struct, IStateSize
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Of(int states) => TSize.Of(states) + 1;
}

internal readonly struct AnySize : IStateSize
{
    public static int Of(int states) => states;
}

/// <summary>Unchecked access to vectors of states, which are padded to whole quads.</summary>
internal static class Quads
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int For(int states) => (int)((uint)(states + 3) / 4);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref Quad First(Quad[] quads) => ref MemoryMarshal.GetArrayDataReference(quads);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref Quad First(double[] values) =>
        ref Unsafe.As<double, Quad>(ref MemoryMarshal.GetArrayDataReference(values));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref Quad Plus(this ref Quad first, int quads) => ref Unsafe.Add(ref first, quads);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref double Entry(this ref Quad first, int state) =>
        ref Unsafe.Add(ref Unsafe.As<Quad, double>(ref first), state);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Quad MultiplyAdd(double factor, Quad x, Quad addend) =>
        Vector256.MultiplyAddEstimate(Vector256.Create(factor), x, addend);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot(ref Quad x, ref Quad y, int quads)
    {
        var sums = x * y;
        for (var quad = 1; quad < quads; quad++)
        {
            sums = Vector256.MultiplyAddEstimate(x.Plus(quad), y.Plus(quad), sums);
        }

        return Vector256.Sum(sums);
    }

    /// <summary>
    /// The sum of one quad of each row of a matrix, times the row's weight. There are at least four
    /// rows.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Quad Combine(ref Quad weights, ref Quad column, int rows, int width)
    {
        var sum =
            MultiplyAdd(weights.Entry(0), column, column.Plus(width) * weights.Entry(1))
            + MultiplyAdd(
                weights.Entry(2),
                column.Plus(2 * width),
                column.Plus(3 * width) * weights.Entry(3)
            );
        for (var row = 4; row < rows; row++)
        {
            sum = MultiplyAdd(weights.Entry(row), column.Plus(row * width), sum);
        }

        return sum;
    }
}

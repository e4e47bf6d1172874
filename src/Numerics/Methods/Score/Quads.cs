using System.Runtime.InteropServices;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>No slopes, and no selectable columns but ramps.</summary>
internal readonly struct OneQuad : IStateSize
{
    public static int Of(int states) => 4;
}

/// <summary>Unchecked access to vectors of states, which are padded to whole quads.</summary>
internal static class Quads
{
    [MethodImpl(Simd.Inline)]
    public static int For(int states) => (int)((uint)(states + 3) / 4);

    [MethodImpl(Simd.Inline)]
    public static ref Quad First(Quad[] quads) => ref MemoryMarshal.GetArrayDataReference(quads);

    [MethodImpl(Simd.Inline)]
    public static ref Quad First(double[] values) =>
        ref Unsafe.As<double, Quad>(ref MemoryMarshal.GetArrayDataReference(values));

    [MethodImpl(Simd.Inline)]
    public static ref Quad Plus(this ref Quad first, int quads) => ref Unsafe.Add(ref first, quads);

    [MethodImpl(Simd.Inline)]
    public static ref double Entry(this ref Quad first, int state) =>
        ref Unsafe.Add(ref Unsafe.As<Quad, double>(ref first), state);

    /// <summary>
    /// A state's quad of a vector that has one value for that state and another for the rest.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public static Quad Single(int state, double value, double others) =>
        Vector256.ConditionalSelect(
            Vector256.Equals(Vector256<long>.Indices, Vector256.Create(state & 3L)).AsDouble(),
            Vector256.Create(value),
            Vector256.Create(others)
        );

    /// <summary>Multiplies one state's row and column of a matrix.</summary>
    [MethodImpl(Simd.Inline)]
    public static void Decay(ref Quad matrix, int states, int state, double decay)
    {
        var width = For(states) + 1;
        var factors = Single(state, decay, 1);
        for (var row = 0; row < states; row++)
        {
            matrix.Plus(row * width + (state >> 2)) *= factors;
        }

        for (var quad = 0; quad < width; quad++)
        {
            matrix.Plus(state * width + quad) *= decay;
        }
    }

    [MethodImpl(Simd.Inline)]
    public static Quad MultiplyAdd(double factor, Quad x, Quad addend) =>
        Vector256.MultiplyAddEstimate(Vector256.Create(factor), x, addend);

    [MethodImpl(Simd.Inline)]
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
    [MethodImpl(Simd.Inline)]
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

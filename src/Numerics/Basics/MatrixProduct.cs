using System.Numerics;
using System.Runtime.InteropServices;

namespace SparseLme.Numerics.Basics;

/// <summary>
/// Products of the small matrices of one individual, a block of the result at a time, which stays
/// in registers. The right factor and the result have rows of one <see cref="Pad"/>ded width. Rows
/// of the result come in fours, and the buffers must have room for that.
/// </summary>
internal static class MatrixProduct
{
    private const int Block = 4;

    /// <summary>The size rounded up to whole vectors and whole blocks.</summary>
    public static int Pad(int size) => Simd.Pad((size + Block - 1) / Block * Block);

    /// <summary>Adds L′R, where both have <paramref name="depth"/> rows.</summary>
    public static void AddTransposed(
        ReadOnlySpan<double> left,
        int leftWidth,
        ReadOnlySpan<double> right,
        int width,
        int depth,
        Span<double> total
    ) =>
        Add(
            left[..(depth * leftWidth)],
            (1, leftWidth),
            right,
            total,
            (leftWidth, width, depth),
            isLower: false
        );

    /// <summary>Adds the blocks of L′R that meet its lower triangle.</summary>
    public static void AddLower(
        ReadOnlySpan<double> left,
        ReadOnlySpan<double> right,
        int width,
        int depth,
        Span<double> total
    ) =>
        Add(
            left[..(depth * width)],
            (1, width),
            right,
            total,
            (width, width, depth),
            isLower: true
        );

    /// <summary>
    /// Adds LR, where L has a padded number of rows of that width, and R has
    /// <paramref name="depth"/> rows.
    /// </summary>
    public static void AddPlain(
        ReadOnlySpan<double> left,
        ReadOnlySpan<double> right,
        int width,
        int depth,
        Span<double> total
    ) => Add(left, (width, 1), right, total, (left.Length / width, width, depth), isLower: false);

    /// <summary>
    /// Copies the lower triangle to the upper, and clears the padding of each row.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static void Mirror(Span<double> total, int size, int width)
    {
        for (var row = 0; row < size; row++)
        {
            var values = total.Slice(row * width, width);
            for (var column = row + 1; column < values.Length; column++)
            {
                values[column] = column < size ? total[column * width + row] : 0;
            }
        }
    }

    /// <param name="steps">
    /// How far apart the left factor's entries are, along the result's rows and along the sum.
    /// </param>
    [MethodImpl(Simd.Hot)]
    private static void Add(
        ReadOnlySpan<double> left,
        (int Row, int Depth) steps,
        ReadOnlySpan<double> right,
        Span<double> total,
        (int Rows, int Width, int Depth) size,
        bool isLower
    )
    {
        var width = (nuint)size.Width;
        var lanes = (nuint)Simd.Width;
        var along = (nuint)steps.Row;
        var down = (nuint)steps.Depth;
        ref var firstRight = ref MemoryMarshal.GetReference(right[..(size.Depth * size.Width)]);
        ref var firstTotal = ref MemoryMarshal.GetReference(total[..(size.Rows * size.Width)]);
        for (nuint row = 0; row < (nuint)size.Rows; row += Block)
        {
            ref var factors = ref Unsafe.Add(ref MemoryMarshal.GetReference(left), row * along);
            ref var sums = ref Unsafe.Add(ref firstTotal, row * width);
            var end = isLower ? row + Block : width;
            for (nuint column = 0; column < end; column += 2 * lanes)
            {
                // A lone last vector is simply done twice, which takes no longer.
                var next = column + lanes < end ? lanes : 0;
                AddPair(
                    ref factors,
                    along,
                    down,
                    ref Unsafe.Add(ref firstRight, column),
                    ref Unsafe.Add(ref sums, column),
                    next,
                    width,
                    size.Depth
                );
            }
        }
    }

    /// <summary>
    /// Two vectors of each row. It takes eight sums in flight to keep the multipliers busy.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private static void AddPair(
        ref double left,
        nuint along,
        nuint down,
        ref double right,
        ref double total,
        nuint next,
        nuint width,
        int depth
    )
    {
        ref var beside = ref Unsafe.Add(ref total, next);
        var sum0 = Vector.LoadUnsafe(ref total);
        var sum1 = Vector.LoadUnsafe(ref total, width);
        var sum2 = Vector.LoadUnsafe(ref total, 2 * width);
        var sum3 = Vector.LoadUnsafe(ref total, 3 * width);
        var next0 = Vector.LoadUnsafe(ref beside);
        var next1 = Vector.LoadUnsafe(ref beside, width);
        var next2 = Vector.LoadUnsafe(ref beside, 2 * width);
        var next3 = Vector.LoadUnsafe(ref beside, 3 * width);
        for (
            nuint at = 0, from = 0, end = (nuint)depth * width;
            at < end;
            at += width, from += down
        )
        {
            var values = Vector.LoadUnsafe(ref right, at);
            var more = Vector.LoadUnsafe(ref right, at + next);
            ref var factors = ref Unsafe.Add(ref left, from);
            var factor = new Vector<double>(factors);
            sum0 = Fused.MultiplyAdd(factor, values, sum0);
            next0 = Fused.MultiplyAdd(factor, more, next0);
            factor = new(Unsafe.Add(ref factors, along));
            sum1 = Fused.MultiplyAdd(factor, values, sum1);
            next1 = Fused.MultiplyAdd(factor, more, next1);
            factor = new(Unsafe.Add(ref factors, 2 * along));
            sum2 = Fused.MultiplyAdd(factor, values, sum2);
            next2 = Fused.MultiplyAdd(factor, more, next2);
            factor = new(Unsafe.Add(ref factors, 3 * along));
            sum3 = Fused.MultiplyAdd(factor, values, sum3);
            next3 = Fused.MultiplyAdd(factor, more, next3);
        }

        sum0.StoreUnsafe(ref total);
        sum1.StoreUnsafe(ref total, width);
        sum2.StoreUnsafe(ref total, 2 * width);
        sum3.StoreUnsafe(ref total, 3 * width);
        next0.StoreUnsafe(ref beside);
        next1.StoreUnsafe(ref beside, width);
        next2.StoreUnsafe(ref beside, 2 * width);
        next3.StoreUnsafe(ref beside, 3 * width);
    }
}

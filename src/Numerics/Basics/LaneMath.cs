namespace SparseLme.Numerics.Basics;

/// <summary>
/// What lets a formula in eight lanes read as it would for one number. A mask has all its bits set
/// in the lanes where something holds, so <c>x &amp; mask</c> is x there and zero elsewhere.
/// </summary>
internal static class LaneMath
{
    extension(Singles)
    {
        [MethodImpl(Simd.Inline)]
        public static Singles operator +(Singles x, float y) => x + Vector256.Create(y);

        [MethodImpl(Simd.Inline)]
        public static Singles operator +(float x, Singles y) => Vector256.Create(x) + y;

        [MethodImpl(Simd.Inline)]
        public static Singles operator -(Singles x, float y) => x - Vector256.Create(y);

        [MethodImpl(Simd.Inline)]
        public static Singles operator -(float x, Singles y) => Vector256.Create(x) - y;

        [MethodImpl(Simd.Inline)]
        public static Singles operator /(float x, Singles y) => Vector256.Create(x) / y;
    }

    [MethodImpl(Simd.Inline)]
    public static Lanes Widen(this Singles x) =>
        Vector512.Create(Vector256.WidenLower(x), Vector256.WidenUpper(x));

    [MethodImpl(Simd.Inline)]
    public static Singles Narrow(this Lanes x) => Vector256.Narrow(x.GetLower(), x.GetUpper());

    /// <summary>1 where a mask is set, and 0 elsewhere.</summary>
    [MethodImpl(Simd.Inline)]
    public static Singles Count(this Singles mask) => mask & Singles.One;

    /// <summary>A bit for each lane that a mask has set.</summary>
    [MethodImpl(Simd.Inline)]
    public static uint Bits(this Singles mask) => mask.ExtractMostSignificantBits();

    [MethodImpl(Simd.Inline)]
    public static Singles Choose(this Singles mask, Singles yes, Singles no) =>
        Vector256.ConditionalSelect(mask, yes, no);

    [MethodImpl(Simd.Inline)]
    public static Singles AtLeast(this Singles x, float least) =>
        Vector256.MaxNative(x, Vector256.Create(least));

    [MethodImpl(Simd.Inline)]
    public static Singles AtMost(this Singles x, float most) =>
        Vector256.MinNative(x, Vector256.Create(most));

    [MethodImpl(Simd.Inline)]
    public static ref T Lane<T>(this ref Vector256<T> x, int lane) =>
        ref Unsafe.Add(ref Unsafe.As<Vector256<T>, T>(ref x), lane & 7);

    [MethodImpl(Simd.Inline)]
    public static ref double Lane(this ref Lanes x, int lane) =>
        ref Unsafe.Add(ref Unsafe.As<Lanes, double>(ref x), lane & 7);

    /// <summary>Sets one lane of a mask.</summary>
    public static void Set(this ref Singles mask, int lane) =>
        mask.Lane(lane) = BitConverter.Int32BitsToSingle(-1);

    /// <summary>In each lane, the sum of x·y over the length of x.</summary>
    [MethodImpl(Simd.Inline)]
    public static Lanes Dot(ReadOnlySpan<Lanes> x, ReadOnlySpan<Lanes> y)
    {
        var total = Lanes.Zero;
        for (var at = 0; at < x.Length; at++)
        {
            total = Fused.MultiplyAdd(x[at], y[at], total);
        }

        return total;
    }

    /// <summary>The sum of the first columns, each times its weight.</summary>
    [MethodImpl(Simd.Inline)]
    public static Singles Combine(ReadOnlySpan<Singles> columns, ReadOnlySpan<float> weights)
    {
        columns = columns[..weights.Length];
        var total = Singles.Zero;
        for (var column = 0; column < weights.Length; column++)
        {
            total = Fused.MultiplyAdd(columns[column], Vector256.Create(weights[column]), total);
        }

        return total;
    }

    /// <summary>The same in double precision.</summary>
    [MethodImpl(Simd.Inline)]
    public static Lanes Combine(ReadOnlySpan<Singles> columns, ReadOnlySpan<double> weights)
    {
        columns = columns[..weights.Length];
        var lower = Quad.Zero;
        var upper = Quad.Zero;
        for (var column = 0; column < weights.Length; column++)
        {
            var values = columns[column];
            var weight = Vector256.Create(weights[column]);
            lower = Fused.MultiplyAdd(Vector256.WidenLower(values), weight, lower);
            upper = Fused.MultiplyAdd(Vector256.WidenUpper(values), weight, upper);
        }

        return Vector512.Create(lower, upper);
    }

    /// <summary>Adds factor·x to the start of the target.</summary>
    [MethodImpl(Simd.Inline)]
    public static void AddScaled(Span<Lanes> target, Lanes factor, ReadOnlySpan<Lanes> x)
    {
        for (var at = 0; at < x.Length; at++)
        {
            target[at] = Fused.MultiplyAdd(factor, x[at], target[at]);
        }
    }

    /// <inheritdoc cref="AddScaled(Span{Lanes}, Lanes, ReadOnlySpan{Lanes})"/>
    [MethodImpl(Simd.Inline)]
    public static void AddScaled(Span<Singles> target, Singles factor, ReadOnlySpan<Singles> x)
    {
        target = target[..x.Length];
        for (var at = 0; at < x.Length; at++)
        {
            target[at] = Fused.MultiplyAdd(factor, x[at], target[at]);
        }
    }

    /// <summary>For each lane, the value at its index.</summary>
    [MethodImpl(Simd.Hot)]
    public static Singles Gather(ReadOnlySpan<float> values, in Indices at) =>
        Vector256.Create(
            values[at[0]],
            values[at[1]],
            values[at[2]],
            values[at[3]],
            values[at[4]],
            values[at[5]],
            values[at[6]],
            values[at[7]]
        );

    /// <summary>The same in double precision.</summary>
    [MethodImpl(Simd.Inline)]
    public static Lanes Gather(double[] values, ref Indices at) =>
        Vector512.Create(
            Vector256.Create(values[at[0]], values[at[1]], values[at[2]], values[at[3]]),
            Vector256.Create(values[at[4]], values[at[5]], values[at[6]], values[at[7]])
        );
}

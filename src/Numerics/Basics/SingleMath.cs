namespace SparseLme.Numerics.Basics;

/// <summary>Functions of vectors in single precision, which inline into hot loops.</summary>
internal static class SingleMath
{
    /// <summary>Φ(−y) exp(y²/2), for y ≥ 0, to a relative error of 2·10⁻⁷.</summary>
    [MethodImpl(Simd.Inline)]
    public static Vector256<float> ScaledTail(Vector256<float> y)
    {
        var t = Vector256.Create(3.5f) / (y + Vector256.Create(3.5f));
        var sum = Horner(Vector256.Create(0.0247625854f), t, -0.0865470332f, 0.0730668397f);
        sum = Horner(sum, t, 0.00322448313f, 0.0676946052f);
        sum = Horner(sum, t, 0.0850914524f, 0.104741594f);
        return Horner(sum, t, 0.113982057f, 0.113983514f) * t;
    }

    /// <summary>
    /// Kept well above the subnormal numbers, whose arithmetic is slow. The library's is a call,
    /// and half the table's cost.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public static Vector256<float> Exp(Vector256<float> x)
    {
        x = Vector256.MaxNative(x, Vector256.Create(-40f));
        var octaves = Vector256.Round(x * 1.44269504f);
        var rest = x - octaves * 0.693147181f;
        var sum = Horner(Vector256.Create(1f / 720), rest, 1f / 120, 1f / 24);
        sum = Horner(sum, rest, 1f / 6, 1f / 2);
        sum = Horner(sum, rest, 1, 1);
        return (sum.AsInt32() + (Vector256.ConvertToInt32Native(octaves) << 23)).AsSingle();
    }

    /// <summary>
    /// Of positive numbers, to about 2·10⁻⁷. The library's is too deep to inline, and makes a call
    /// for each multiplication.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public static Vector256<float> Log(Vector256<float> x)
    {
        const int BitsOfRootHalf = 0x3F3504F3;
        var octaves = (x.AsInt32() - Vector256.Create(BitsOfRootHalf)) >> 23;
        var rest = (x.AsInt32() - (octaves << 23)).AsSingle();
        var s = (rest - Vector256<float>.One) / (rest + Vector256<float>.One);
        var square = s * s;
        var series =
            (square * (2f / 7) + Vector256.Create(2f / 5)) * (square * square)
            + (square * (2f / 3) + Vector256.Create(2f));
        return Vector256.ConvertToSingle(octaves) * 0.693147181f + s * series;
    }

    /// <summary>Two steps of Horner's rule.</summary>
    [MethodImpl(Simd.Inline)]
    private static Vector256<float> Horner(
        Vector256<float> sum,
        Vector256<float> x,
        float next,
        float last
    )
    {
        sum = Vector256.MultiplyAddEstimate(sum, x, Vector256.Create(next));
        return Vector256.MultiplyAddEstimate(sum, x, Vector256.Create(last));
    }
}

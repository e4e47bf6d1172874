namespace SparseLme.Numerics.Basics;

/// <summary>
/// Special functions in single precision, which inline into hot loops. The library's are calls, and
/// several times as slow.
/// </summary>
internal static class SingleMath
{
    /// <summary>
    /// <see cref="Exp"/> goes no lower, and so stays well above the subnormal numbers, whose
    /// arithmetic is slow.
    /// </summary>
    public const float LeastExponent = -40;

    public const float MostExponent = 80;

    /// <summary>The smallest tail that <see cref="UpperQuantile"/> tells from zero.</summary>
    public const float LeastTail = 3e-11f;

    /// <summary>To a relative error of 3·10⁻⁷.</summary>
    [MethodImpl(Simd.Inline)]
    public static Singles Exp(Singles x)
    {
        var (power, excess) = SplitExp(x);
        return Fused.MultiplyAdd(power, excess, power);
    }

    /// <summary>exp(x) − 1, with all its digits near zero.</summary>
    [MethodImpl(Simd.Inline)]
    public static Singles ExpM1(Singles x)
    {
        var (power, excess) = SplitExp(x);
        return Fused.MultiplyAdd(power, excess, power - Singles.One);
    }

    /// <summary>Of positive numbers, to a relative error of 3·10⁻⁷.</summary>
    [MethodImpl(Simd.Inline)]
    public static Singles Log(Singles x)
    {
        const int BitsOfRootHalf = 0x3F3504F3;
        var octaves = (x.AsInt32() - Vector256.Create(BitsOfRootHalf)) >> 23;
        var rest = (x.AsInt32() - (octaves << 23)).AsSingle();

        // log((1 + s)/(1 − s)) = 2(s + s³/3 + s⁵/5 + …)
        var s = (rest - Singles.One) / (rest + Singles.One);
        var square = s * s;
        var series = Horner(square * (2f / 7) + Vector256.Create(2f / 5), square, 2f / 3, 2);
        return Fused.MultiplyAdd(s, series, Vector256.ConvertToSingle(octaves) * 0.693147181f);
    }

    /// <summary>To an error of 3·10⁻⁷ times the larger of 1 and its value.</summary>
    [MethodImpl(Simd.Inline)]
    public static Singles Asinh(Singles x)
    {
        // The square of a larger one would overflow.
        var size = Vector256.Abs(x).AtMost(1e18f);
        return Vector256.CopySign(Log(size + Vector256.Sqrt(1 + size * size)), x);
    }

    /// <summary>Φ(−y) exp(y²/2), for y ≥ 0, to a relative error of 5·10⁻⁷.</summary>
    [MethodImpl(Simd.Inline)]
    public static Singles ScaledTail(Singles y)
    {
        var t = 3.5f / (y + 3.5f);
        var sum = Horner(Vector256.Create(0.0247625854f), t, -0.0865470332f, 0.0730668397f);
        sum = Horner(sum, t, 0.00322448313f, 0.0676946052f);
        sum = Horner(sum, t, 0.0850914524f, 0.104741594f);
        return Horner(sum, t, 0.113982057f, 0.113983514f) * t;
    }

    /// <summary>Φ(−z), the chance that a standard normal is above z.</summary>
    [MethodImpl(Simd.Inline)]
    public static Singles UpperTail(Singles z)
    {
        var smaller = ScaledTail(Vector256.Abs(z)) * Exp(z * z * -0.5f);
        return Vector256.LessThan(z, Singles.Zero).Choose(1 - smaller, smaller);
    }

    /// <summary>
    /// The z that has some <see cref="UpperTail"/> p, to a relative error of 5·10⁻⁶.
    /// </summary>
    /// <remarks>
    /// z/(1 − 2p) is smooth in w = −log 4p(1 − p) (Giles, 2011). This is its minimax polynomial in
    /// √(w + 2) − 3, with the even and the odd powers apart so that neither waits for the other.
    /// </remarks>
    [MethodImpl(Simd.Inline)]
    public static Singles UpperQuantile(Singles tail) => QuantileAt(QuantilePlace(tail), tail);

    /// <summary>
    /// The same in place, in two short loops, whose turns the processor can overlap.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static void UpperQuantiles(Span<Singles> tails)
    {
        Span<Singles> places = stackalloc Singles[tails.Length];
        for (var at = 0; at < tails.Length; at++)
        {
            places[at] = QuantilePlace(tails[at]);
        }

        for (var at = 0; at < tails.Length; at++)
        {
            tails[at] = QuantileAt(places[at], tails[at]);
        }
    }

    [MethodImpl(Simd.Inline)]
    private static Singles QuantilePlace(Singles tail) =>
        Vector256.Sqrt(2 - Log((tail * 4 * (1 - tail)).AtLeast(4 * LeastTail))) - 3;

    [MethodImpl(Simd.Inline)]
    private static Singles QuantileAt(Singles t, Singles tail)
    {
        var square = t * t;
        var even = Horner(
            Vector256.Create(-2.68523978e-5f),
            square,
            5.0386843e-4f,
            -2.99152881e-3f
        );
        even = Horner(even, square, 4.58692408e-3f, 0.0281849614f);
        even = Horner(even, square, -0.0325561586f, 3.50693113f);
        var odd = Horner(
            square * -2.77152866e-6f - 4.29001024e-4f,
            square,
            5.11269608e-3f,
            -0.0212295726f
        );
        odd = Horner(odd, square, -0.015177376f, 1.58867908f);
        return Fused.MultiplyAdd(odd, t, even) * (1 - tail * 2);
    }

    /// <summary>exp(x) as a power of two times 1 + excess.</summary>
    [MethodImpl(Simd.Inline)]
    private static (Singles Power, Singles Excess) SplitExp(Singles x)
    {
        x = x.AtLeast(LeastExponent).AtMost(MostExponent);
        var octaves = Vector256.Round(x * 1.44269504f);

        // log 2 is in two parts, so that the first product is exact.
        var rest = x - octaves * 0.693359375f + octaves * 2.12194440e-4f;
        var series = Horner(rest * (1f / 720) + 1f / 120, rest, 1f / 24, 1f / 6);
        var power = (Vector256.ConvertToInt32Native(octaves) << 23) + Singles.One.AsInt32();
        return (power.AsSingle(), Horner(series, rest, 1f / 2, 1) * rest);
    }

    /// <summary>Two steps of Horner's rule.</summary>
    [MethodImpl(Simd.Inline)]
    private static Singles Horner(Singles sum, Singles x, float next, float last)
    {
        sum = Fused.MultiplyAdd(sum, x, Vector256.Create(next));
        return Fused.MultiplyAdd(sum, x, Vector256.Create(last));
    }
}

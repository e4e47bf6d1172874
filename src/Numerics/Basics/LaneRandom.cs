using System.Numerics;

namespace SparseLme.Numerics.Basics;

/// <summary>
/// Eight draws at a time, from one xoshiro128++ (Blackman and Vigna, 2021) in each lane. A rare
/// case, such as a rejection, is left to the <see cref="Scalar"/> stream.
/// </summary>
internal sealed class LaneRandom
{
    // Above this bound, inverting the normal's tail would lose digits.
    private const float FarBound = 3;

    // Normals are made in batches, since each alone would keep the processor waiting.
    private readonly Singles[] _normals = Simd.NewBuffer<Singles>(12);
    private int _normalsLeft;
    private Vector256<uint> _s0;
    private Vector256<uint> _s1;
    private Vector256<uint> _s2;
    private Vector256<uint> _s3;

    public RandomStream Scalar { get; } = new(0, 0, 0);

    /// <inheritdoc cref="RandomStream.Restart"/>
    [MethodImpl(Simd.Hot)]
    public void Restart(long seed, ulong owner, long round)
    {
        Scalar.Restart(seed, owner, round);
        _s0 = Seeds();
        _s1 = Seeds();
        _s2 = Seeds();
        _s3 = Seeds();
        _normalsLeft = 0;
    }

    /// <summary>One of 2²³ evenly spaced values on the open interval (0, 1).</summary>
    [MethodImpl(Simd.Inline)]
    public Singles Uniform()
    {
        var sum = _s0 + _s3;
        var bits = ((sum << 7) | (sum >> 25)) + _s0;
        var s2 = _s2 ^ _s0;
        var s3 = _s3 ^ _s1;
        _s2 = s2 ^ (_s1 << 9);
        _s1 ^= s2;
        _s0 ^= s3;
        _s3 = (s3 << 11) | (s3 >> 21);
        return Vector256.ConvertToSingle((bits >> 8).AsInt32() | Indices.One) * (1f / (1 << 24));
    }

    /// <summary>By inversion, so it ends at 5.3 standard deviations.</summary>
    [MethodImpl(Simd.Inline)]
    public Singles Normal()
    {
        if (_normalsLeft == 0)
        {
            MakeNormals();
        }

        return _normals[--_normalsLeft];
    }

    /// <summary>By how much a standard normal exceeds a bound, given that it does.</summary>
    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    public Singles ExcessOver(Singles bound)
    {
        var above = SingleMath.UpperQuantile(Uniform() * SingleMath.UpperTail(bound));
        var excess = (above - bound).AtLeast(0);
        var isFar = Vector256.GreaterThan(bound, Vector256.Create(FarBound)).Bits();
        return isFar == 0 ? excess : WithFarExcesses(excess, bound, isFar);
    }

    /// <summary>With rate 1 and a shape of at least 1, by Marsaglia and Tsang (2000).</summary>
    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    public Singles Gamma(Singles shape)
    {
        var centre = shape - 1f / 3;
        var normal = Normal();
        var root = 1 + normal / Vector256.Sqrt(centre * 9);
        var cube = (root * root * root).AtLeast(1e-30f);
        var uniform = Uniform();

        // As in GammaShape.Squeeze, which mostly spares the logarithms.
        var square = normal * normal;
        var room = (1 - uniform) * root.AtMost(1) * centre * 108;
        if (Vector256.LessThanAll(square * square, room))
        {
            return centre * cube;
        }

        var logRatio = square * 0.5f + centre * (1 - cube + SingleMath.Log(cube));
        var isRejected = Vector256.GreaterThan(SingleMath.Log(uniform), logRatio).Bits();
        return WithOtherGammas(centre * cube, shape, isRejected);
    }

    /// <summary>With any shape. A tiny one gives no less than about 10⁻¹⁸.</summary>
    [MethodImpl(Simd.Hot)]
    public Singles AnyGamma(Singles shape) =>
        Gamma(shape + 1) * SingleMath.Exp(SingleMath.Log(Uniform()) / shape);

    /// <inheritdoc cref="RandomStream.ModifiedHalfNormal"/>
    [MethodImpl(Simd.Hot)]
    public Lanes ModifiedHalfNormal(Singles shape, Lanes square, Lanes linear)
    {
        // In units of 1/√square, all of it fits single precision.
        var unit = Lanes.One / Vector512.Sqrt(square);
        var slope = (linear * unit).Narrow();
        var larger = Vector256.Sqrt(slope * slope + shape * 8) + Vector256.Abs(slope);
        var touch = Vector256
            .GreaterThan(slope, Singles.Zero)
            .Choose(shape * 2 / larger, larger * 0.25f);
        var drawn = Singles.Zero;
        for (var isOpen = Singles.AllBitsSet; isOpen.Bits() != 0; )
        {
            drawn = isOpen.Choose(Gamma(shape) * touch / shape, drawn);
            isOpen &= Vector256.LessThan(
                -SingleMath.Log(Uniform()),
                (drawn - touch) * (drawn - touch)
            );
        }

        return drawn.Widen() * unit;
    }

    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    private void MakeNormals()
    {
        var normals = _normals.AsSpan();
        foreach (ref var normal in normals)
        {
            normal = Uniform();
        }

        SingleMath.UpperQuantiles(normals);
        _normalsLeft = normals.Length;
    }

    [MethodImpl(Simd.Inline)]
    private Vector256<uint> Seeds() =>
        Vector256
            .Create(Scalar.NextBits(), Scalar.NextBits(), Scalar.NextBits(), Scalar.NextBits())
            .AsUInt32();

    private Singles WithFarExcesses(Singles excess, Singles bound, uint lanes)
    {
        for (; lanes != 0; lanes &= lanes - 1)
        {
            var lane = BitOperations.TrailingZeroCount(lanes);
            excess.Lane(lane) = (float)(Scalar.NormalAbove(bound[lane]) - bound[lane]);
        }

        return excess;
    }

    private Singles WithOtherGammas(Singles gammas, Singles shape, uint lanes)
    {
        for (; lanes != 0; lanes &= lanes - 1)
        {
            var lane = BitOperations.TrailingZeroCount(lanes);
            gammas.Lane(lane) = (float)Scalar.Gamma(shape[lane]);
        }

        return gammas;
    }
}

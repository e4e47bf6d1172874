using System.IO.Hashing;
using System.Numerics;
using System.Numerics.Tensors;
using System.Text;

namespace SparseLme.Numerics.Basics;

/// <summary>
/// Random draws from xoshiro256++ (Blackman and Vigna, 2021). A stream is named by a seed, an owner
/// and a round, so no generator state is ever stored and no result depends on which thread ran
/// first.
/// </summary>
internal sealed class RandomStream
{
    private const int Layers = 256;
    private const double TailStart = 3.6541528853610088;
    private const double LayerArea = 0.004928673233974655;
    private const double UnitScale = 1.0 / (1UL << 53);

    private static readonly double[] LayerEdges = BuildLayerEdges();

    private ulong _s0;
    private ulong _s1;
    private ulong _s2;
    private ulong _s3;

    public RandomStream(long seed, ulong owner, long round) => Restart(seed, owner, round);

    /// <summary>Becomes another stream, which saves making one for each individual.</summary>
    public void Restart(long seed, ulong owner, long round)
    {
        var state = Mix(Mix(Mix((ulong)seed) ^ owner) ^ (ulong)round);
        _s0 = Mix(state + 1);
        _s1 = Mix(state + 2);
        _s2 = Mix(state + 3);
        _s3 = Mix(state + 4);
    }

    /// <summary>The stream owner for an id: the same on every machine.</summary>
    public static ulong OwnerOf(string id) => XxHash64.HashToUInt64(Encoding.UTF8.GetBytes(id));

    /// <summary>Uniform on the open interval (0, 1).</summary>
    [MethodImpl(Simd.Inline)]
    public double Uniform() => (long)((NextBits() >> 11) | 1) * UnitScale;

    /// <summary>Uniform on 0 to <paramref name="count"/> − 1.</summary>
    public int Below(int count) => (int)(((NextBits() >> 32) * (ulong)count) >> 32);

    public double Exponential() => -Math.Log(Uniform());

    /// <summary>Standard normal, by the ziggurat of Marsaglia and Tsang (2000).</summary>
    [MethodImpl(Simd.Inline)]
    public double Normal()
    {
        var bits = NextBits();
        var layer = (int)(bits & (Layers - 1));
        var x = ((long)bits >> 10) * UnitScale * LayerEdges[layer];
        return Math.Abs(x) < LayerEdges[layer + 1] ? x : NormalFromEdge(layer, x);
    }

    /// <summary>A centred normal. A deviation of zero takes nothing from the stream.</summary>
    [MethodImpl(Simd.Inline)]
    public double Normal(double deviation) => deviation > 0 ? deviation * Normal() : 0;

    /// <summary>The Metropolis test. It refuses a ratio that is not a number.</summary>
    public bool Accepts(double logRatio) => -Exponential() < logRatio;

    /// <summary>Gamma with rate 1, by the squeeze of Marsaglia and Tsang (2000).</summary>
    public double Gamma(double shape) =>
        shape >= 1
            ? Gamma(new GammaShape(shape))
            : Gamma(shape + 1) * Math.Pow(Uniform(), 1 / shape);

    [MethodImpl(Simd.Inline)]
    public double Gamma(in GammaShape shape)
    {
        while (true)
        {
            var x = Normal();
            var root = 1 + shape.Slope * x;
            var cube = root * root * root;
            var uniform = Uniform();
            if (
                root > 0
                && (
                    uniform < 1 - shape.Squeeze * (x * x) * (x * x) / Math.Min(root, 1)
                    || Math.Log(uniform) < x * x / 2 + shape.Centre * (1 - cube + Math.Log(cube))
                )
            )
            {
                return shape.Centre * cube;
            }
        }
    }

    /// <summary>
    /// From the density in proportion to x^(shape − 1) exp(−square·x² − linear·x), which Sun, Kong
    /// and Pal (2023) call the modified half-normal. A gamma proposes, with the square replaced by
    /// its tangent.
    /// </summary>
    public double ModifiedHalfNormal(double shape, double square, double linear)
    {
        var root = Math.Sqrt(linear * linear + 8 * square * shape);
        var touch = linear > 0 ? 2 * shape / (root + linear) : (root - linear) / (4 * square);
        while (true)
        {
            var x = Gamma(shape) * touch / shape;
            if (!(Exponential() < square * (x - touch) * (x - touch)))
            {
                return x;
            }
        }
    }

    /// <summary>The log of a gamma with rate 1, which a tiny shape would round to zero.</summary>
    public double LogGamma(double shape) =>
        shape >= 1 ? Math.Log(Gamma(shape)) : Math.Log(Gamma(shape + 1)) - Exponential() / shape;

    public double Beta(double a, double b)
    {
        var x = Gamma(a);
        var y = Gamma(b);

        // Tiny shapes underflow both draws, and then the law is all but two points.
        return x + y > 0 ? x / (x + y)
            : Uniform() < a / (a + b) ? 1
            : 0;
    }

    /// <summary>Halves the trials at their median order statistic (Devroye, 1986, X.4.3).</summary>
    public long Binomial(long trials, double probability)
    {
        long successes = 0;
        while (trials > 24)
        {
            var rank = (trials + 1) / 2;
            var median = Beta(rank, trials + 1 - rank);
            if (median <= probability)
            {
                successes += rank;
                trials -= rank;
                probability = (probability - median) / (1 - median);
            }
            else
            {
                trials = rank - 1;
                probability /= median;
            }
        }

        for (; trials > 0; trials--)
        {
            successes += Uniform() < probability ? 1 : 0;
        }

        return successes;
    }

    /// <summary>An index, with probability in proportion to its weight.</summary>
    public int Choose(ReadOnlySpan<double> weights)
    {
        var last = Math.Max(weights.LastIndexOfAnyExcept(0), 0);
        var remaining = Uniform() * TensorPrimitives.Sum(weights);
        for (var index = 0; index < last; index++)
        {
            remaining -= weights[index];
            if (remaining < 0)
            {
                return index;
            }
        }

        return last;
    }

    /// <summary>
    /// A standard normal above a bound. The tail uses the exponential envelope of Robert (1995).
    /// </summary>
    public double NormalAbove(double bound)
    {
        // Where the square overflowed, every draw would be rejected.
        var rate = bound < 1e150 ? (bound + Math.Sqrt(bound * bound + 4)) / 2 : bound;
        while (true)
        {
            var x = bound < 0.4 ? Normal() : bound + Exponential() / rate;
            if (bound < 0.4 ? x > bound : !(2 * Exponential() <= (x - rate) * (x - rate)))
            {
                return x;
            }
        }
    }

    /// <summary>A standard normal between two bounds, either of which may be infinite.</summary>
    public double NormalBetween(double low, double high)
    {
        if (low + high < 0)
        {
            return -NormalBetween(-high, -low);
        }

        // Over a narrow interval the density is nearly even, and a wide one holds much of the tail
        // above its lower end.
        var isNarrow = (high - low) * Math.Max(low, 1) < 1;
        var peak = Math.Max(low, 0);
        while (true)
        {
            var x = isNarrow ? low + (high - low) * Uniform() : NormalAbove(low);
            if (isNarrow ? !(2 * Exponential() < (x - peak) * (x + peak)) : !(x > high))
            {
                return x;
            }
        }
    }

    /// <summary>
    /// A draw above a bound from the density in proportion to (1 + x²)^−(ν+1)/2, which is t over
    /// √ν.
    /// </summary>
    public double ScaledStudentAbove(double bound, double degrees, in GammaShape halfDegrees)
    {
        if (bound > 0 && bound * bound * degrees > 0.25)
        {
            // The density times x has a closed inverse, and bound/x corrects for it.
            while (true)
            {
                var x = Math.Sqrt(
                    (1 + bound * bound) * Math.Exp(2 * Exponential() / (degrees - 1)) - 1
                );
                if (Uniform() * x <= bound)
                {
                    return x;
                }
            }
        }

        while (true)
        {
            var normal = bound > 0 ? Math.Abs(Normal()) : Normal();
            var x = normal / Math.Sqrt(2 * Gamma(halfDegrees));
            if (x > bound)
            {
                return x;
            }
        }
    }

    private static ulong Mix(ulong value)
    {
        value = (value + 1) * 0x9E3779B97F4A7C15;
        value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9;
        value = (value ^ (value >> 27)) * 0x94D049BB133111EB;
        return value ^ (value >> 31);
    }

    private static double Bell(double x) => Math.Exp(-x * x / 2);

    private static double[] BuildLayerEdges()
    {
        var edges = new double[Layers + 1];
        edges[0] = LayerArea / Bell(TailStart);
        edges[1] = TailStart;
        for (var layer = 2; layer < Layers; layer++)
        {
            edges[layer] = Math.Sqrt(
                -2 * Math.Log(LayerArea / edges[layer - 1] + Bell(edges[layer - 1]))
            );
        }

        return edges;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private double NormalFromEdge(int layer, double x)
    {
        if (layer == 0)
        {
            return Math.CopySign(NormalAbove(TailStart), x);
        }

        var floor = Bell(LayerEdges[layer]);
        var ceiling = Bell(LayerEdges[layer + 1]);
        return floor + Uniform() * (ceiling - floor) < Bell(x) ? x : Normal();
    }

    [MethodImpl(Simd.Inline)]
    public ulong NextBits()
    {
        var s0 = _s0;
        var s1 = _s1;
        var s2 = _s2 ^ _s0;
        var s3 = _s3 ^ _s1;
        var result = BitOperations.RotateLeft(s0 + _s3, 23) + s0;
        _s0 = s0 ^ s3;
        _s1 = s1 ^ s2;
        _s2 = s2 ^ (s1 << 17);
        _s3 = BitOperations.RotateLeft(s3, 45);
        return result;
    }
}

/// <summary>The constants for drawing many gammas of one shape, which is at least 1.</summary>
internal readonly struct GammaShape(double shape)
{
    public double Centre { get; } = shape - 1.0 / 3;

    public double Slope { get; } = 1 / Math.Sqrt(9 * shape - 3);

    /// <summary>
    /// The log acceptance ratio is at least −x⁴ times this, over min(1, 1 + Slope·x), by Taylor's
    /// remainder.
    /// </summary>
    public double Squeeze { get; } = 1 / (108 * shape - 36);
}

using System.Runtime.Intrinsics;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using Singles = System.Runtime.Intrinsics.Vector256<float>;

namespace SparseLme.Tests;

/// <summary>Each fast function over its whole range, and each law that is drawn in lanes.</summary>
public class SingleMathTests
{
    private const int Points = 40_000;

    [Fact]
    public void Exp_is_right_between_its_limits_and_stays_at_them()
    {
        var places = Generate.LinearSpaced(
            Points,
            SingleMath.LeastExponent,
            SingleMath.MostExponent
        );
        Agree(places, SingleMath.Exp, Math.Exp, 3e-7);
        Agree([-1e30, double.NegativeInfinity], SingleMath.Exp, _ => Math.Exp(-40), 3e-7);
        Agree([1e30, double.PositiveInfinity], SingleMath.Exp, _ => Math.Exp(80), 3e-7);
        Agree([.. places, .. BothSigns(-30, 1)], SingleMath.ExpM1, SpecialFunctions.Expm1, 1e-6);
    }

    [Fact]
    public void Log_is_right_for_every_normal_number() =>
        Agree(
            [.. Generate.LogSpaced(Points, -37.9, 38.5), .. Generate.LinearSpaced(Points, 0.5, 2)],
            SingleMath.Log,
            Math.Log,
            3e-7
        );

    [Fact]
    public void Asinh_is_right_until_its_square_would_overflow()
    {
        Agree(BothSigns(-30, 18), SingleMath.Asinh, Math.Asinh, 3e-7, floor: 1);
        Agree([1e30], SingleMath.Asinh, _ => Math.Asinh(1e18), 3e-7);
    }

    [Fact]
    public void Normal_tails_are_right_as_far_as_they_go()
    {
        Agree(
            Generate.LinearSpaced(Points, 0, 30),
            SingleMath.ScaledTail,
            y => Tail(y) * Math.Exp(y * y / 2),
            5e-7
        );

        // Beyond that, Mills's series.
        Agree(
            Generate.LogSpaced(Points, 1.5, 30),
            SingleMath.ScaledTail,
            y => (1 - (1 - 3 / (y * y)) / (y * y)) / y / Constants.Sqrt2Pi,
            5e-7
        );
        Agree(
            [-1e18, .. Generate.LinearSpaced(Points, -40, 8.9)],
            SingleMath.UpperTail,
            Tail,
            3e-6
        );
    }

    [Fact]
    public void Quantile_inverts_the_tail()
    {
        double[] tails =
        [
            .. Generate.LogSpaced(Points, Math.Log10(SingleMath.LeastTail), -0.3),
            .. Generate.LogSpaced(Points, -7.2, -0.3).Select(rest => 1 - rest),
        ];
        Agree(
            tails,
            SingleMath.UpperQuantile,
            tail => -Normal.InvCDF(0, 1, tail),
            5e-6,
            floor: 0.01
        );
        Assert.InRange(SingleMath.UpperQuantile(Singles.Zero)[0], 6.5, 6.6);
        Assert.InRange(SingleMath.UpperQuantile(Singles.One)[0], -6.6, -6.5);
    }

    [Fact]
    public void Lanes_are_uniform_and_independent()
    {
        var draws = Draws(random => random.Uniform());
        Assert.All(draws, draw => Assert.InRange(draw, 1e-8, 1 - 1e-8));
        Near.Uniform(draws);
        foreach (var lag in (int[])[1, 2, 4, 8])
        {
            Near.Mean(0, draws.Zip(draws.Skip(lag), (x, y) => (x - 0.5) * (y - 0.5)), lag);
        }

        Near.Uniform(Draws(random => random.Normal()).Select(Tail));
    }

    [Theory]
    [InlineData(-1e6)]
    [InlineData(-2)]
    [InlineData(0.3)]
    [InlineData(2.99)]
    [InlineData(3.01)]
    [InlineData(20)]
    public void Excesses_have_their_law(float bound) =>
        Near.Uniform(
            Draws(random => random.ExcessOver(Vector256.Create(bound)))
                // Far below zero, the excess has only sixteenths.
                .Select(
                    (excess, at) => bound < -100 ? excess + (at * 0.618 % 1 - 0.5) / 16 : excess
                )
                .Select(excess => Tail(bound + excess) / Tail(bound))
        );

    [Fact]
    public void Excess_over_a_wild_bound_is_exponential() =>
        Near.Uniform(
            Draws(random => random.ExcessOver(Vector256.Create(1e5f)))
                .Select(excess => Math.Exp(-1e5 * excess))
        );

    [Theory]
    [InlineData(0.3)]
    [InlineData(1)]
    [InlineData(2.5)]
    [InlineData(60)]
    [InlineData(2e4)]
    public void Gammas_have_their_law(float shape)
    {
        var shapes = Vector256.Create(shape);
        Near.Uniform(Draws(random => random.AnyGamma(shapes)).Select(x => Gamma.CDF(shape, 1, x)));
        if (shape >= 1)
        {
            Near.Uniform(Draws(random => random.Gamma(shapes)).Select(x => Gamma.CDF(shape, 1, x)));
        }
    }

    /// <summary>
    /// The score of its log has mean zero, and its variance is the mean curvature.
    /// </summary>
    [Theory]
    [InlineData(1.5, 1, 0)]
    [InlineData(12, 3e-14, -4e-7)]
    [InlineData(30, 1e16, 2e10)]
    [InlineData(2e6, 1e6, -50)]
    public void Modified_half_normals_have_their_law(float shape, double square, double linear)
    {
        var draws = Draws(random =>
            random
                .ModifiedHalfNormal(
                    Vector256.Create(shape),
                    Vector512.Create(square),
                    Vector512.Create(linear)
                )
                .Narrow()
        );
        Near.Mean(0, draws.Select(Slope));
        Near.Mean(0, draws.Select(x => Slope(x) * Slope(x) - x * (4 * square * x + linear)));

        double Slope(double x) => shape - x * (2 * square * x + linear);
    }

    [Fact]
    public void Outer_sums_are_those_of_a_plain_loop()
    {
        const int Size = 7;
        var random = new LaneRandom();
        random.Restart(1, 1, 1);
        var sums = new OuterSums();
        sums.Reset(Size);
        var vectors = Arrays.Of(100, _ => Arrays.Of(Size, _ => random.Normal()));
        Array.ForEach(vectors, vector =>
            sums.Add(Vector512.Create(2.0), vector.AsSpan(..^1), vector[^1].Widen())
        );
        var total = new double[Size * Size];
        sums.Finish(total);
        Assert.All(total, (value, at) =>
            Near.Absolute(
                vectors.Sum(vector =>
                    4 * Vector512.Dot(vector[at / Size].Widen(), vector[at % Size].Widen())
                ),
                value,
                1e-9
            )
        );
    }

    private static double Tail(double z) => SpecialFunctions.Erfc(z / Math.Sqrt(2)) / 2;

    private static double[] BothSigns(double least, double most) =>
        [.. Generate.LogSpaced(Points, least, most).SelectMany(x => new[] { x, -x })];

    private static List<double> Draws(Func<LaneRandom, Singles> draw)
    {
        var random = new LaneRandom();
        var draws = new List<double>();
        for (var vector = 0; vector < 10_000; vector++)
        {
            // A block's stream is new in each round.
            if (vector % 10 == 0)
            {
                random.Restart(1, 2, vector);
            }

            var values = draw(random);
            draws.AddRange(Arrays.Of(Singles.Count, lane => (double)values[lane]));
        }

        return draws;
    }

    /// <param name="floor">Errors are relative to the value, or to this if that is larger.</param>
    private static void Agree(
        double[] places,
        Func<Singles, Singles> fast,
        Func<double, double> slow,
        double tolerance,
        double floor = 1e-300
    )
    {
        var (error, place) = places
            .Select(x => (float)x)
            .Max(x =>
                (
                    Math.Abs(fast(Vector256.Create(x))[3] - slow(x))
                        / Math.Max(Math.Abs(slow(x)), floor)
                        is var gap
                            and >= 0
                        ? gap
                        : double.MaxValue,
                    x
                )
            );
        Near.Absolute(0, error, tolerance, place);
    }
}

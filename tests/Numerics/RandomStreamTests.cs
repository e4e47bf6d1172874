using MathNet.Numerics.Distributions;

namespace SparseLme.Tests;

public class RandomStreamTests
{
    private readonly RandomStream _random = new(1, 2, 3);

    [Theory]
    [InlineData(1e149)]
    [InlineData(1e200)]
    [InlineData(double.PositiveInfinity)]
    public void Normal_beyond_an_absurd_bound_is_that_bound(double bound) =>
        Assert.Equal(bound, new RandomStream(1, 1, 1).NormalAbove(bound));

    [Fact]
    public void Normal_draws_are_normal_out_to_the_tail()
    {
        var draws = Draws(2_000_000, () => _random.Normal());
        Near.Uniform(draws.Select(x => Normal.CDF(0, 1, x)));
        Near.Mean(2 * Normal.CDF(0, 1, -3.7), draws.Select(x => Math.Abs(x) > 3.7 ? 1.0 : 0));
    }

    [Theory]
    [InlineData(0.3)]
    [InlineData(1)]
    [InlineData(2.9)]
    [InlineData(400)]
    public void Gamma_draws_are_gamma(double shape) =>
        Near.Uniform(
            Draws(200_000, () => _random.Gamma(shape)).Select(x => Gamma.CDF(shape, 1, x))
        );

    [Theory]
    [InlineData(10, 0.3)]
    [InlineData(100_000, 0.0004)]
    public void Binomial_draws_have_the_right_mean_and_variance(int trials, double probability)
    {
        var draws = Draws(50_000, () => _random.Binomial(trials, probability));
        Near.Mean(trials * probability, draws);
        Near.Mean(
            trials * probability * (1 - probability),
            draws.Select(x => Math.Pow(x - trials * probability, 2))
        );
    }

    /// <summary>E exp(−tω) = (cosh(z/2) / cosh √(z²/4 + t/2))ⁿ, which fixes the law.</summary>
    [Theory]
    [InlineData(1, 0)]
    [InlineData(1, -1.3)]
    [InlineData(1, 3.2)]
    [InlineData(1, 60)]
    [InlineData(5, 2)]
    [InlineData(13, 0)]
    [InlineData(40, -7)]
    [InlineData(100_000, 1)]
    public void Polya_gamma_draws_have_their_laplace_transform(int trials, double z)
    {
        var draws = Draws(200_000, () => PolyaGamma.Draw(trials, z, _random));
        Assert.All([0.3, 1, 4], multiple =>
        {
            var t = multiple / draws[..100].Average();
            Near.Mean(
                Math.Pow(Math.Cosh(z / 2) / Math.Cosh(Math.Sqrt(z * z / 4 + t / 2)), trials),
                draws.Skip(100).Select(draw => Math.Exp(-t * draw)),
                t
            );
        });
    }

    [Fact]
    public void First_draws_of_neighbouring_streams_are_uniform_and_uncorrelated()
    {
        var firsts = Enumerable
            .Range(0, 30_000)
            .Select(at => new RandomStream(at % 3, (ulong)(at / 3 % 100), at / 300).Uniform())
            .ToList();
        Near.Uniform(firsts);
        Assert.All([1, 3, 300], lag =>
            Near.Mean(0.25, firsts.Zip(firsts.Skip(lag), (x, y) => x * y))
        );
    }

    [Fact]
    public void Updates_split_by_shard_and_then_by_individual_are_one_multinomial()
    {
        double[][] shards =
        [
            [1, 0, 3],
            [],
            [0.5, 5.5],
        ];
        var counts = Enumerable
            .Range(0, 20_000)
            .Select(_ =>
                UpdateBudget
                    .Split(50, [.. shards.Select(shard => shard.Sum())], false, _random)
                    .Zip(shards)
                    .SelectMany(pair =>
                    {
                        var budget = new UpdateBudget();
                        budget.Reset(pair.First);
                        return Array.ConvertAll(pair.Second, claim =>
                            (double)budget.Take(claim, _random)
                        );
                    })
                    .ToArray()
            )
            .ToList();
        Assert.All(counts, count => Assert.Equal(50, count.Sum()));
        Assert.All([0.1, 0, 0.3, 0.05, 0.55], (share, at) =>
            Near.Mean(50 * share, counts.Select(count => count[at]))
        );
        Near.Mean(-50 * 0.3 * 0.55, counts.Select(count => (count[2] - 15) * (count[4] - 27.5)));
    }

    [Fact]
    public void Equal_shares_are_equal() =>
        Assert.Equal(
            [20, 0, 40],
            UpdateBudget.Split(60, [1, 0, 2], true, _random).Select(share => share.Updates)
        );

    private static List<double> Draws(int count, Func<double> draw) =>
        [.. Enumerable.Range(0, count).Select(_ => draw())];

    [Theory]
    [InlineData(3, 2, 5)]
    [InlineData(12, 0.5, -8)]
    [InlineData(400, 90, 0)]
    public void Modified_half_normal_has_the_moments_that_quadrature_gives(
        double shape,
        double square,
        double linear
    )
    {
        var random = new RandomStream(1, 2, 3);
        var draws = Enumerable
            .Range(0, 20_000)
            .Select(_ => random.ModifiedHalfNormal(shape, square, linear))
            .ToList();
        var nodes = MathNet.Numerics.Generate.LinearSpaced(20_000, 0.001, 20);
        var weights = Array.ConvertAll(nodes, x =>
            Math.Exp((shape - 1) * Math.Log(x) - square * x * x - linear * x)
        );
        Assert.All([1, 2], power =>
            Near.Mean(
                nodes.Zip(weights, (x, weight) => weight * Math.Pow(x, power)).Sum()
                    / weights.Sum(),
                draws.Select(x => Math.Pow(x, power))
            )
        );
    }
}

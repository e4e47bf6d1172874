using System.Runtime.Intrinsics;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace SparseLme.Tests;

public class InterweavingTests
{
    public static TheoryData<bool, int> Cases =>
        new(
            from ramps in new[] { true, false }
            from seed in Enumerable.Range(1, 6)
            select (ramps, seed)
        );

    [Theory]
    [MemberData(nameof(Cases))]
    public void Each_lane_has_the_marginal_likelihood_of_its_candidate(bool ramps, int seed)
    {
        var model = new SlowModel(seed, rows: 3 * seed, selectable: 4 * seed, ramps);
        var candidates = Candidates(model, (chi, lane) =>
            chi with
            {
                InterceptVariance = chi.InterceptVariance * (1 + lane),
                SlabVariance = chi.SlabVariance / (1 + lane),
            }
        );
        var (logs, _) = Run(
            new(),
            model,
            new(model.Spec, candidates[0], candidates),
            transportsSelection: false,
            new(seed, 0, 0)
        );
        var expected = Array.ConvertAll(candidates, chi => LogMarginal(model, chi, model.Included));
        Assert.All(Enumerable.Range(1, 7), lane =>
            Near.Absolute(expected[lane] - expected[0], logs[lane] - logs[0], 1e-8)
        );
    }

    /// <summary>
    /// Under the first lane's posterior of γ, the mean likelihood ratio of a lane is the ratio of
    /// the sums over all models.
    /// </summary>
    [Theory]
    [MemberData(nameof(Cases))]
    [Trait(Speed.Name, Speed.Slow)]
    public void Carried_selection_gives_the_ratio_of_the_evidence(bool ramps, int seed)
    {
        var model = new SlowModel(seed, rows: 6, selectable: 5, ramps);
        var candidates = Candidates(model, (chi, lane) =>
            chi.WithInclusion(
                chi.InclusionRate + 0.04 * lane,
                chi.InclusionSum / (1 + 0.3 * lane)
            ) with
            {
                SlabVariance = chi.SlabVariance / (1 + 0.1 * lane),
            }
        );
        var all = model.AllModels.ToList();
        var weights = Array.ConvertAll(candidates, chi =>
            all.Select(one => Math.Exp(LogMarginal(model, chi, one) + LogPrior(chi, one))).ToArray()
        );
        var random = new RandomStream(seed, 1, 0);
        var kernel = new InterweavingKernel();
        var lanes = new CandidateLanes(model.Spec, candidates[0], candidates);
        var ratios = Enumerable
            .Range(0, 20_000)
            .Select(draw =>
            {
                all[random.Choose(weights[0])].CopyTo(model.Included, 0);
                var (logs, state) = Run(
                    kernel,
                    model,
                    lanes,
                    transportsSelection: true,
                    new(seed, 2, draw)
                );
                Assert.Equal(
                    model.Included[1..],
                    state.Candidates.Skip(1).Select(lanes => (lanes & 1) == 1)
                );
                return Vector512.Exp(logs - Vector512.Create(logs[0]));
            })
            .ToList();
        Assert.All([2, 7], lane =>
            Near.Mean(
                weights[lane].Sum() / weights[0].Sum(),
                ratios.Select(ratio => ratio[lane]),
                lane
            )
        );
    }

    [Theory]
    [InlineData(0.02, 0.3)]
    [InlineData(3, 0.1)]
    [InlineData(2, 5)]
    [InlineData(7000, 900)]
    public void Rates_keep_their_quantiles(double a, double b)
    {
        var quantiles = new RateQuantiles([
            .. Enumerable
                .Range(0, 8)
                .Select(lane => new Population
                {
                    Fixed = [],
                    InclusionA = a * (1 + 0.1 * lane),
                    InclusionB = b,
                }),
        ]);
        foreach (
            var rate in new[] { 0.05, 0.3, 0.6, 0.885, 0.99 }.Where(rate =>
                Beta.CDF(a, b, rate) is > 0.001 and < 0.999
            )
        )
        {
            quantiles.Transport(SpecialFunctions.Logit(rate), out var carried, out _);
            Near.Relative(rate, carried[0], 1e-9);
            Near.Absolute(Beta.CDF(a, b, rate), Beta.CDF(1.7 * a, b, carried[7]), 0.005);
        }
    }

    [Fact]
    public void Batch_fills_a_grid_as_single_values_do()
    {
        var (batch, random) = (new GridBatch(), new RandomStream(1, 1, 1));
        foreach (var count in new[] { 1000, 3, 0 })
        {
            var (expected, actual) = (new double[SumGrid.Nodes], new double[SumGrid.Nodes]);
            batch.Begin(actual);
            foreach (
                var value in Enumerable
                    .Range(0, count)
                    .Select(_ => Math.Sinh(6 * random.Normal()))
                    .ToList()
            )
            {
                SlowGrid.Add(expected, value);
                batch.Add(value);
            }

            batch.Finish();
            Assert.All(expected.Zip(actual), pair => Near.Absolute(pair.First, pair.Second, 1e-10));
        }
    }

    private static Population[] Candidates(
        SlowModel model,
        Func<Population, int, Population> change
    ) =>
        [.. Enumerable.Range(0, 8).Select(lane => change(model.Population with { Df = 10 }, lane))];

    private static (Vector512<double> Logs, SamplerState State) Run(
        InterweavingKernel kernel,
        SlowModel model,
        CandidateLanes lanes,
        bool transportsSelection,
        RandomStream random
    )
    {
        var state = new SamplerState
        {
            Sigma = 1,
            Coefficients = Array.ConvertAll(model.Included, has => has ? 1.0 : 0),
            Rows = Array.ConvertAll(model.Rows, row =>
                row with
                {
                    Precision = row.Weight,
                    Scale = 1,
                }
            ),
        };
        return (
            kernel.LogLikelihood(model.Design, state, lanes, transportsSelection, random),
            state
        );
    }

    private static double LogMarginal(SlowModel model, Population chi, bool[] included)
    {
        var columns = model.Columns(included);
        var variances = MathNet.Numerics.LinearAlgebra.CreateMatrix.DenseDiagonal(
            columns.ColumnCount,
            columns.ColumnCount,
            at => at == 0 ? chi.InterceptVariance : chi.SlabVariance
        );
        var factor = (model.W.Inverse() + columns * variances * columns.Transpose()).Cholesky();
        return -(
                factor.DeterminantLn
                + model.Augmented.Column(3) * factor.Solve(model.Augmented.Column(3))
            ) / 2;
    }

    private static double LogPrior(Population chi, bool[] included)
    {
        var size = included.Count(has => has) - 1;
        return SpecialFunctions.BetaLn(
                chi.InclusionA + size,
                chi.InclusionB + included.Length - 1 - size
            ) - SpecialFunctions.BetaLn(chi.InclusionA, chi.InclusionB);
    }
}

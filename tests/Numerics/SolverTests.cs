using CsCheck;

namespace SparseLme.Tests;

/// <summary>Holds both of the sampler's solvers to the slow formulas.</summary>
public class SolverTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Factor_and_regression_match_dense_algebra(bool ramps)
    {
        // One solver serves every case, as in a workspace, so that what one leaves behind would
        // show in the next.
        var (solver, products) = (SolverFor(ramps), new CrossProducts());
        Gen.Select(
                Gen.Int,
                Gen.Int[1, 90],
                Gen.Int[0, 4].Select(at => new[] { 2, 5, 17, 70, 200 }[at])
            )
            .Sample(
                (seed, rows, selectable) =>
                {
                    var slow = new SlowModel(seed, rows, selectable, ramps);
                    solver.Load(
                        slow.Design,
                        slow.Rows,
                        slow.Population,
                        seed % 2 == 0 ? slow.Included : []
                    );
                    Near.Absolute(
                        slow.Explained(slow.Included),
                        solver.Factor(slow.Included),
                        1e-7
                    );
                    products.Reset(4);
                    solver.AddRegression(slow.Design, slow.Rows, 2, products);
                    var total = products.Finish().ToArray();
                    Assert.All(
                        (
                            2
                            * slow.Augmented.Transpose()
                            * slow.Marginal(slow.Included).Solve(slow.Augmented)
                        ).EnumerateIndexed(),
                        entry =>
                            Near.Absolute(
                                entry.Item3,
                                total[entry.Item1 * products.Stride + entry.Item2],
                                1e-7
                            )
                    );
                },
                seed: "0N0XIzNsQ0O2",
                iter: 60,
                threads: 1
            );
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Coefficients_are_drawn_from_their_normal_law(bool ramps)
    {
        var (slow, solver, random) = (
            new SlowModel(3, 7, 6, ramps),
            SolverFor(ramps),
            new RandomStream(1, 1, 1)
        );
        solver.Load(slow.Design, slow.Rows, slow.Population, slow.Included);
        solver.Factor(slow.Included);
        var coefficients = new double[slow.Design.Size];
        var draws = Enumerable
            .Range(0, 20_000)
            .Select(_ =>
            {
                solver.Draw(slow.Design, 1.5, coefficients, slow.Rows, ref random);
                return coefficients.Where((_, column) => slow.Included[column]).ToArray();
            })
            .ToList();

        var mean = slow.Mean(slow.Included);
        Assert.Equal(slow.Included, coefficients.Select(value => value != 0));
        Assert.All(slow.Rows, (row, at) =>
            Near.Absolute(
                row.Residual - slow.Z.Row(at).Zip(coefficients, (z, value) => z * value).Sum(),
                row.Error,
                1e-10
            )
        );
        Assert.All(slow.Covariance(slow.Included).EnumerateIndexed(), entry =>
            Near.Mean(
                2.25 * entry.Item3,
                draws.Select(draw =>
                    (draw[entry.Item1] - mean[entry.Item1])
                    * (draw[entry.Item2] - mean[entry.Item2])
                )
            )
        );
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Flips_and_swaps_visit_each_model_as_often_as_its_posterior_says(bool ramps)
    {
        const int Scans = 200_000;
        var (slow, solver, random) = (
            new SlowModel(5, 6, 5, ramps),
            SolverFor(ramps),
            new RandomStream(2, 2, 2)
        );
        var (models, included) = (slow.AllModels.ToList(), slow.Included);
        var (weights, explained) = (
            models.ConvertAll(model =>
                Math.Exp(slow.LogWeight(model) - slow.Squares(model) / (2 * 1.3 * 1.3))
            ),
            models.ConvertAll(slow.Explained)
        );
        var visits = new double[models.Count];
        solver.Load(slow.Design, slow.Rows, slow.Population, []);
        for (var scan = 0; scan < Scans; scan++)
        {
            var odds = new InclusionOdds(
                slow.Population,
                included.Count(flag => flag) - 1,
                slow.Design.Live.Length,
                1.3
            );
            solver.UpdateInclusionBackwards(included, ref odds, ref random);
            var reported = solver.UpdateInclusion(included, ref odds, ref random);
            var model = models.FindIndex(other => other.AsSpan().SequenceEqual(included));
            visits[model]++;
            Assert.True(
                Math.Abs(explained[model] - reported) < 1e-8
                    && odds.Size == included.Count(flag => flag) - 1
            );
        }

        Assert.All(visits, (count, model) =>
            Near.Absolute(weights[model] / weights.Sum(), count / Scans, 0.005)
        );
    }

    private static ISelectingSolver SolverFor(bool ramps) =>
        ramps ? new RampSolver() : new DenseSolver();
}

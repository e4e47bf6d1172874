using CsCheck;

namespace SparseLme.Tests;

/// <summary>Holds the solver to the slow formulas, on ramps and on dense columns.</summary>
public class SolverTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Factor_and_regression_match_dense_algebra(bool ramps)
    {
        // One solver serves every case, as in a workspace, so that what one leaves behind would
        // show in the next.
        var (solver, products) = (new CoefficientSolver(), new CrossProducts());
        Gen.Select(
                Gen.Int,
                Gen.Int[1, 90],
                Gen.Int[0, 4].Select(at => new[] { 2, 5, 17, 70, 200 }[at])
            )
            .Sample(
                (seed, rows, selectable) =>
                {
                    var slow = new SlowModel(seed, rows, selectable, ramps);
                    solver.Condition(
                        slow.Design,
                        slow.Rows,
                        new(slow.Population),
                        Flags(slow.Included)
                    );
                    Near.Absolute(slow.Squares(slow.Included), solver.Squares, 1e-7);
                    products.Reset(4);
                    solver.AddRegression(slow.Rows, 2, products);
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
            new CoefficientSolver(),
            new RandomStream(1, 1, 1)
        );
        solver.Condition(slow.Design, slow.Rows, new(slow.Population), Flags(slow.Included));
        var coefficients = new double[slow.Design.Size];
        var draws = Enumerable
            .Range(0, 20_000)
            .Select(_ =>
            {
                solver.Draw(slow.Rows, 1.5, coefficients, [], random);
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
            new CoefficientSolver(),
            new RandomStream(2, 2, 2)
        );
        var models = slow.AllModels.ToList();
        var state = new SamplerState { Sigma = 1.3, Coefficients = Flags(slow.Included) };
        var prior = new CoefficientPrior(slow.Population);
        var weights = models.ConvertAll(model =>
            Math.Exp(slow.LogWeight(model) - slow.Squares(model) / (2 * 1.3 * 1.3))
        );
        var visits = new double[models.Count];
        for (var scan = 0; scan < Scans; scan++)
        {
            solver.Select(slow.Design, state, slow.Rows, prior, isBackwards: scan % 2 == 0, random);
            solver.Select(slow.Design, state, slow.Rows, prior, isBackwards: scan % 2 == 1, random);
            var model = state
                .Coefficients.Skip(1)
                .Select((flag, column) => (int)flag << column)
                .Sum();
            visits[model]++;
        }

        Assert.All(visits, (count, model) =>
            Near.Absolute(weights[model] / weights.Sum(), count / Scans, 0.005)
        );
    }

    private static double[] Flags(bool[] included) =>
        Array.ConvertAll(included, has => has ? 1.0 : 0);
}

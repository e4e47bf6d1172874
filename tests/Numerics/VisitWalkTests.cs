using MathNet.Numerics.LinearAlgebra;

namespace SparseLme.Tests;

/// <summary>The walks and the watched covariances of <c>(0 + visit | id)</c>.</summary>
public class VisitWalkTests
{
    private const double Length = 0.1;

    private static readonly ModelSpec Model = new(
        1,
        [
            new InterceptTerm(IsInSlopes: true),
            new SlopesTerm(["a", "b", "c"], [0, 0, 0], [1, 0.5, 2]) { Blocks = [1, 1, 1] },
        ],
        "normal",
        Seed: 1,
        HasCommonScale: true
    );

    private static readonly Population Start = new Population
    {
        Fixed = [0.1],
        InterceptVariance = 0.8,
        SlopeVariances = [3, 2, 9],
        SlopeCorrelations = [0, 0, 0.6, 0, -0.3, 0.5],
    }.WithVariances(4, 0.7);

    private static readonly ParameterVector Vector = new(Model, Priors.Sampler);

    private static readonly Walk[] Walks = Walk.Of(Model, Vector, []);

    [Fact]
    public void Each_walk_is_undone_by_the_opposite_step_and_has_the_jacobian_that_it_states()
    {
        const double Step = 1e-5;
        Assert.Equal(6 + 2, Walks.Length);
        Assert.All(Walks, walk =>
        {
            var moved = walk.Move(Start, Length);
            Assert.All(Vector.Of(Start).Zip(Vector.Of(walk.Move(moved, -Length))), pair =>
                Near.Absolute(pair.First, pair.Second, 1e-10, walk.Name)
            );

            var jacobian = Matrix<double>.Build.Dense(Vector.Count, Vector.Count, (row, axis) =>
                (Image(axis, Step)[row] - Image(axis, -Step)[row]) / (2 * Step)
            );
            Near.Absolute(
                Math.Log(jacobian.Determinant()),
                walk.LogVolume(Start) - walk.LogVolume(moved),
                1e-6,
                walk.Name
            );

            double[] Image(int axis, double step)
            {
                var shift = new double[Vector.Count];
                shift[axis] = step;
                return Vector.Of(walk.Move(Vector.Shifted(Start, shift), Length));
            }
        });
    }

    [Fact]
    public void Trades_keep_the_results_covariances_and_refuse_what_no_covariance_allows()
    {
        var covariances = ResultCovariances.Of(Model);
        Near.Relative(
            Start.ErrorVariance * (0.8 + 2 / 0.25 + 1),
            covariances[2].Read(Start),
            1e-12
        );
        Assert.All(Walks[^2..], trade =>
        {
            var moved = trade.Move(Start, Length);
            Assert.All(covariances, one => Near.Relative(one.Read(Start), one.Read(moved), 1e-10));
            Assert.Null(trade.Move(Start, 5));
        });
    }

    [Fact]
    public void Run_waits_for_the_results_covariances_and_not_for_their_parts() =>
        Assert.Equal(ResultCovariances.Of(Model), Model.Parameters.Where(Model.IsWatched));
}

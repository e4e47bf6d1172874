using System.Runtime.Intrinsics;
using MathNet.Numerics.LinearAlgebra;

namespace SparseLme.Tests;

/// <summary>
/// Holds the filter for slopes and form to the dense covariance matrix of the rows.
/// </summary>
public class KalmanTests
{
    public static TheoryData<int> Seeds => new(Enumerable.Range(0, 24));

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Regression_and_likelihood_match_dense_algebra(int seed)
    {
        var dense = new Dense(seed);
        var solver = dense.Solver();
        var products = new CrossProducts();
        var squares = dense.Target * dense.Marginal.Solve(dense.Target);
        Near.Absolute(squares, solver.Squares, 1e-7);
        products.Reset(2);
        solver.AddRegression(dense.Rows, 1, products);
        Near.Absolute(dense.Marginal.Solve(dense.Target).Sum(), products.Finish()[1], 1e-7);

        var (logVolume, left) = new LaneSolver().Integrate(
            dense.Design,
            dense.Selection,
            Array.ConvertAll(dense.Rows, row => Vector512.Create(row.Weight)),
            Array.ConvertAll(dense.Rows, row => Vector512.Create(row.Target)),
            new([
                .. Enumerable
                    .Range(0, 8)
                    .Select(lane => lane == 5 || seed % 4 < 2 ? dense.Prior : dense.OtherPrior),
            ])
        );
        Near.Absolute(squares, left[5], 1e-7);
        Near.Absolute(
            dense.Marginal.Cholesky().DeterminantLn + dense.Rows.Sum(row => Math.Log(row.Weight)),
            logVolume[5],
            1e-7
        );
    }

    [Theory]
    [InlineData(7)]
    [InlineData(8)]
    [InlineData(9)]
    public void Rows_means_are_drawn_from_their_normal_law(int seed)
    {
        var (dense, random) = (new Dense(seed), new RandomStream(seed, 1, 1));
        var (unselected, coefficients) = (
            new double[dense.Design.StateSpace.Size],
            new double[dense.Design.Size]
        );
        var solver = dense.Solver();
        var mean = dense.Signal * dense.Marginal.Solve(dense.Target);
        var departures = Enumerable
            .Range(0, 10_000)
            .Select(_ =>
            {
                solver.Draw(dense.Rows, 1.5, coefficients, unselected, random);
                var drawn =
                    dense.Z * CreateVector.Dense(coefficients)
                    + CreateVector.Dense(mean.Count, row =>
                        dense.Design.StateSpace.PartOf(row, unselected)
                    );
                Near.Absolute(dense.Target[^1] - drawn[^1], dense.Rows[^1].Error, 1e-9);
                return drawn - mean;
            })
            .ToList();
        Assert.All(
            (dense.Signal - dense.Signal * dense.Marginal.Solve(dense.Signal)).EnumerateIndexed(),
            entry =>
                Near.Mean(
                    2.25 * entry.Item3,
                    departures.Select(draw => draw[entry.Item1] * draw[entry.Item2])
                )
        );
    }

    [Theory]
    [InlineData(-0.7)]
    [InlineData(0.3)]
    [InlineData(0.45)]
    [InlineData(2)]
    public void Form_between_and_beyond_the_nodes_is_the_conditional_normal(double place)
    {
        double[] nodes = [0, 0.3, 1],
            values = [1, -2, 0.5];
        var (dense, posterior) = (new Dense(0), IndividualPosterior.Empty(4));
        posterior.AddDraw(1, 0, [9, .. values]);
        posterior.Keep(0, 1, 1, [9, .. values]);
        var (location, variance) = (new double[1], new double[1]);
        var mean = new StatePath(
            new(dense.Model, new([dense.Prior.Population], [0], [])),
            dense.Model.Own.States[0],
            nodes,
            posterior
        ).Add(place, location, variance);

        var across = CreateVector.Dense(3, node => Dense.Form(place - nodes[node]));
        var weights = CreateMatrix
            .Dense(3, 3, (row, column) => Dense.Form(nodes[row] - nodes[column]))
            .Solve(across);
        Assert.All([mean, location[0]], value =>
            Near.Absolute(weights * CreateVector.Dense(values), value, 1e-6)
        );
        Near.Absolute(Dense.Form(0) - weights * across, variance[0], 1e-9);
    }

    [Theory]
    [InlineData(-0.7)]
    [InlineData(0.45)]
    [InlineData(2)]
    public void Any_state_between_and_beyond_the_nodes_is_the_conditional_normal(double place)
    {
        double[] nodes = [0, 0.3, 1];
        double[] values = [1, -2, 0.5];
        var dense = new Dense(1);
        var posterior = IndividualPosterior.Empty(7);
        posterior.AddDraw(1, 0, [9, 9, 9, 9, .. values]);
        posterior.Keep(0, 1, 1, [9, 9, 9, 9, .. values]);
        var variance = new double[1];
        var mean = new StatePath(
            new(dense.Model, new([dense.Prior.Population], [0], [])),
            Wander.Term,
            nodes,
            posterior
        ).Add(place, new double[1], variance);

        var across = CreateVector.Dense(3, node => Wander.Covariance(place, nodes[node]));
        var weights = CreateMatrix
            .Dense(3, 3, (row, column) => Wander.Covariance(nodes[row], nodes[column]))
            .Solve(across);
        Near.Absolute(
            weights * CreateVector.Dense(3, node => (1 + nodes[node]) * values[node]),
            mean,
            1e-6
        );
        Near.Absolute(
            Dense.OfWander * (Wander.Covariance(place, place) - weights * across),
            variance[0],
            1e-9
        );
    }

    /// <summary>
    /// Odd seeds have a second state. By its seed: ramps that run with the form, ramps that do not,
    /// or other columns. The form's variable has ties.
    /// </summary>
    private sealed class Dense
    {
        public const double OfWander = 0.6;
        private const double Psi = 1.7,
            Slab = 0.8,
            Slope = 0.5,
            Correlation = -0.6;

        public Dense(int seed)
        {
            var (random, count) = (new RandomStream(seed, 0, 0), 1 + seed);
            Model = new(
                1,
                [
                    new InterceptTerm(),
                    seed % 3 == 2 ? new ColumnsTerm(1) : new RampsTerm(9, 9 * random.Uniform()),
                    new StateTerm("fading", "t", 0, 1),
                    .. seed % 2 == 1 ? [Wander.Term] : Array.Empty<RandomTerm>(),
                    new SlopesTerm(["x"], [0], [1]),
                ],
                "normal",
                seed
            );
            var rows = new Observations(
                [.. Enumerable.Range(0, count).Select(_ => 2 * random.Normal())],
                [.. Enumerable.Repeat(1.0, count)],
                [
                    .. Enumerable
                        .Range(0, count)
                        .Select(_ => 9 * random.Uniform())
                        .Select(place =>
                            (
                                Place: place,
                                Time: Math.Round(seed % 3 == 0 ? place : 9 * random.Uniform()) / 9
                            )
                        )
                        .SelectMany(row =>
                            (double[])
                                [
                                    row.Place,
                                    .. Enumerable.Repeat(row.Time, 1 + seed % 2),
                                    random.Normal(),
                                ]
                        ),
                ]
            );
            rows = rows.Take(rows.CanonicalOrder());
            Design = new(Model, rows);
            Rows = Array.ConvertAll(rows.Response, y => new SampledRow
            {
                Residual = y,
                Target = y,
                Weight = 0.2 + random.Exponential(),
            });
            Included = [true, .. Design.Live.Select(_ => random.Uniform() < 0.7)];
            Target = CreateVector.Dense(rows.Response);
            double[] buffer = [];
            Z = CreateMatrix.DenseOfRowArrays(
                Design.Columns(ref buffer).ToArray().Chunk(Design.Size)
            );
            var selected = CreateMatrix.DenseDiagonal(Design.Size, Design.Size, column => column
                == 0
                    ? Psi
                : Included[column] ? Slab
                : 0);
            Signal =
                Z * selected * Z.Transpose()
                + CreateMatrix.Dense(count, count, (row, column) =>
                    Form(Stored(row, 1) - Stored(column, 1))
                    + seed % 2 * OfWander * Wander.Covariance(Stored(row, 1), Stored(column, 1))
                    + Slope * Stored(row, ^1) * Stored(column, ^1)
                    + Correlation * Math.Sqrt(Psi * Slope) * (Stored(row, ^1) + Stored(column, ^1))
                );
            Marginal =
                Signal + CreateMatrix.DenseDiagonal(count, count, row => 1 / Rows[row].Weight);

            double Stored(int row, Index number) => rows.SelectableRow(row)[number];
        }

        public ModelSpec Model { get; }

        public IndividualDesign Design { get; }

        public SampledRow[] Rows { get; }

        public bool[] Included { get; }

        public Vector<double> Target { get; }

        public Matrix<double> Z { get; }

        public Matrix<double> Signal { get; }

        public Matrix<double> Marginal { get; }

        public CoefficientPrior Prior { get; } =
            new(
                new()
                {
                    Fixed = [0],
                    InterceptVariance = Psi,
                    SlabVariance = Slab,
                    SlopeVariances = [Slope],
                    SlopeCorrelations = [Correlation],
                    StateVariances = [Form(0), OfWander],
                    StateLengths = [0.4, 0.1],
                }
            );

        public static double Form(double distance) => 1.3 * Math.Exp(-Math.Abs(distance) / 0.4);

        public CoefficientPrior OtherPrior =>
            new(Prior.Population with { StateVariances = [3, 2], StateLengths = [0.1, 0.1] });

        public double[] Selection => Array.ConvertAll(Included, has => has ? 1.0 : 0);

        public CoefficientSolver Solver()
        {
            var solver = new CoefficientSolver();
            solver.Condition(Design, Rows, Prior, Selection);
            return solver;
        }
    }
}

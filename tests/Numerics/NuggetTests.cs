using MathNet.Numerics.LinearAlgebra;

namespace SparseLme.Tests;

public class NuggetTests
{
    /// <summary>
    /// Every row has a level of its own. Nuggets of variances R keep the joint law if, over R, they
    /// have the mean V⁻¹r and the covariance R⁻¹ − V⁻¹.
    /// </summary>
    /// <param name="hasForm">
    /// Otherwise a column that everyone selects takes its place, and no filter runs.
    /// </param>
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Nuggets_have_their_law_given_the_residuals_and_are_far_larger_than_the_errors(
        bool hasForm
    )
    {
        const int Rows = 4;
        var model = new ModelSpec(
            1,
            [
                new InterceptTerm(),
                new PrecisionTerm(1),
                hasForm ? new StateTerm("fading", "x", 0, 1) : new ColumnsTerm(1),
                new SlopesTerm(["u"], [0], [1]) { Blocks = [0] },
                new GroupsTerm(["meet"], [Rows]),
            ],
            "normal",
            Seed: 1,
            HasCommonScale: true
        );
        var rows = new Observations(
            [1.5, -0.5, 0.25, 2],
            [1, 1, 1, 1],
            [1, 0.1, -1, 0, 0.5, 0.2, 0.3, 1, 2, 0.6, 0.8, 2, 1, 0.9, 0.1, 3]
        );
        var chi = new Population
        {
            Fixed = [0.25],
            InterceptVariance = 300,
            SlabVariance = 200,
            StateVariances = hasForm ? [200] : [],
            StateLengths = hasForm ? [0.5] : [],
            SlopeVariances = [50],
            SlopeCorrelations = [0.4],
            GroupVariances = [1],
        };
        chi = chi.WithVariances(3, 0.01).WithInclusion(1 - 1e-12, 100);
        double[] effects = [0.3, 0, -0.2, 0.1];
        var noise = Matrix<double>.Build.DenseDiagonal(Rows, Rows, row =>
            Math.Pow(model.Row.KnownScaleOf(rows.SelectableRow(row)), 2)
        );
        var precision = (
            (new SlowMarginal(model, rows, chi, 0, 0).Signal(chi, hasForm ? 0 : 1) + noise)
            * chi.ErrorVariance
        ).Inverse();
        var mean =
            precision
            * Vector<double>.Build.Dense(Rows, row =>
                rows.Response[row] - chi.Fixed[0] - effects[row]
            );

        var (runner, sweeps) = (
            new PlainRunner(model, [new(model, "one", rows, new())]),
            new List<double[][]>()
        );
        for (var number = 0; number < 20_000; number++)
        {
            var round = new LevelScoreRound
            {
                Number = number,
                Population = chi,
                Effects = [effects],
            };
            sweeps.Add([.. (await runner.Run(round)).Own[0].Chunk(LevelRound.Columns)]);
        }

        foreach (var (row, other, entry) in precision.EnumerateIndexed())
        {
            var weight = sweeps[0][row][LevelRound.Precision];

            // Without form the other rows leave little unknown, and a nugget may be less than its
            // row's error.
            Assert.InRange(
                weight,
                precision[row, row],
                hasForm ? 0.2 / (noise[row, row] * chi.ErrorVariance) : double.MaxValue
            );
            Near.Mean(mean[row], sweeps.Select(sums => sums[row][LevelRound.Product]), row);
            Near.Mean(
                (row == other ? weight : 0) - entry,
                sweeps.Select(sums =>
                    (sums[row][LevelRound.Product] - mean[row])
                    * (sums[other][LevelRound.Product] - mean[other])
                ),
                (row, other)
            );
        }
    }

    [Fact]
    public async Task Nuggets_stay_large_along_a_long_career_with_slopes_and_ties()
    {
        const int Rows = 300;
        var model = new ModelSpec(
            1,
            [
                new InterceptTerm(),
                new StateTerm("fading", "x", 0, 1),
                new SlopesTerm(["u", "v"], [0, 0], [1, 1]) { Blocks = [0, 0] },
                new GroupsTerm(["meet"], [Rows]),
            ],
            "normal",
            Seed: 1,
            HasCommonScale: true
        );
        var random = new RandomStream(1, 1, 1);
        double[] stored =
        [
            .. Enumerable
                .Range(0, Rows)
                .SelectMany(row =>
                    (double[])
                        [
                            row / 3 * 2 / 200.0 + row % 3 / 2 / 200.0,
                            random.Below(2),
                            random.Normal(),
                            row,
                        ]
                ),
        ];
        var rows = new Observations(new double[Rows], [.. Enumerable.Repeat(1.0, Rows)], stored);
        var chi = new Population
        {
            Fixed = [0],
            InterceptVariance = 3000,
            StateVariances = [2000],
            StateLengths = [0.5],
            SlopeVariances = [500, 500],
            SlopeCorrelations = [0.4, 0, 0],
        }.WithVariances(3, 1);
        var precision = (
            new SlowMarginal(model, rows, chi, 0, 0).Signal(chi, 0)
            + Matrix<double>.Build.DenseIdentity(Rows)
        ).Inverse();
        var round = new LevelScoreRound { Population = chi, Effects = [new double[Rows]] };
        var sums = (await new PlainRunner(model, [new(model, "one", rows, new())]).Run(round)).Own[
            0
        ];
        Assert.InRange(
            Enumerable
                .Range(0, Rows)
                .Average(row => sums[LevelRound.Columns * row] / precision[row, row]),
            1,
            10
        );
    }
}

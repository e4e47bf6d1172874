using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace SparseLme.Tests;

/// <summary>The closed form for normal errors with nothing selected.</summary>
public class MarginalTests
{
    private static readonly Population First = new Population
    {
        Fixed = [0.1, -0.4],
        InterceptVariance = 0.8,
        SlopeVariances = [0.3, 1e-9],
        SlopeCorrelations = [0.4, -0.3, 0.999],
    }.WithVariances(4, 0.7);

    private static readonly Population Second = First.WithVariances(1.5, 2) with
    {
        Fixed = [-0.6, 0.3],
        InterceptVariance = 40,
        SlopeVariances = [0.02, 2],
        SlopeCorrelations = [-0.7, 0, 0.2],
    };

    [Theory]
    [InlineData(true, 1)]
    [InlineData(true, 5)]
    [InlineData(false, 1)]
    [InlineData(false, 5)]
    public async Task Likelihood_is_that_of_dense_normal_and_t_laws(bool hasCommonScale, int alike)
    {
        var (model, rows, likelihood) = await Case(hasCommonScale, alike);
        Assert.Equal(hasCommonScale && alike > 1, likelihood.Cost < 1);
        Near.Absolute(Dense(First) - Dense(Second), Closed(First) - Closed(Second), 1e-9);

        double Closed(Population chi)
        {
            likelihood.Hold(chi.Fixed);
            return likelihood.Log(chi);
        }

        double Dense(Population chi) =>
            rows.Sum(own =>
            {
                var (covariance, residuals) = (
                    Covariance(model, own, chi).Cholesky(),
                    Residuals(own, chi)
                );
                var (squares, df) = (
                    residuals * covariance.Solve(residuals),
                    2 * chi.VarianceShape
                );
                return -covariance.DeterminantLn / 2
                    + (
                        hasCommonScale
                            ? -squares / 2
                            : SpecialFunctions.GammaLn((df + own.Count) / 2)
                                - SpecialFunctions.GammaLn(df / 2)
                                - own.Count / 2.0 * Math.Log(df)
                                - (df + own.Count) / 2 * Math.Log(1 + squares / df)
                    );
            });
    }

    [Fact]
    public async Task Regression_is_generalised_least_squares()
    {
        var (model, rows, likelihood) = await Case(hasCommonScale: true);
        var (random, precision, pull) = (
            new RandomStream(1, 1, 1),
            Matrix<double>.Build.Dense(2, 2),
            Vector<double>.Build.Dense(2)
        );
        foreach (var own in rows)
        {
            var weighted = Covariance(model, own, First).Solve(Columns(own)).Transpose();
            precision += weighted * Columns(own);
            pull += weighted * Vector<double>.Build.Dense(own.Response);
        }

        likelihood.Hold(First.Fixed);
        var regression = Regression.Of(likelihood.RegressionProducts(First, random), First.Fixed);
        Assert.All(precision.Solve(pull).Zip(regression.Maximise()), pair =>
            Near.Absolute(pair.First, pair.Second, 1e-7)
        );
        Near.Relative(
            precision.Inverse()[1, 1],
            regression.CovarianceRoots().Sum(root => root[1] * root[1]),
            1e-7
        );
    }

    /// <summary>
    /// In a balanced one-way layout ζ and σ² integrate out, which leaves a density of ψ in the two
    /// sums of squares.
    /// </summary>
    [Fact]
    public async Task Sampler_has_the_posterior_of_a_one_way_layout()
    {
        const int Groups = 8;
        const int Size = 4;
        var random = new RandomStream(3, 1, 1);
        var groups = Generate.Map(new int[Groups], _ =>
            random.Normal() is var level
                ? Generate.Map(new int[Size], _ => level + random.Normal())
                : []
        );
        var data = new SimulatedData("y ~ 1 + (1 | id)", ["id", "y"], [], []);
        data.Rows.AddRange(
            groups.SelectMany(
                (values, id) => values.Select(value => (string[])[$"{id}", $"{value:R}"])
            )
        );
        var fit = await PlainRunner.Finish(
            PlainRunner.For(data, new() { Like = "lme4", Iterations = 20_000 }, "normal")
        );
        var drawn = fit.Trace.Pooled(fit.State).ConvertAll(chi => Math.Log(chi.InterceptVariance));

        var (within, between) = (
            groups.Sum(own => (Size - 1) * own.Variance()),
            Size * (Groups - 1) * groups.Select(own => own.Mean()).Variance()
        );
        var logs = Generate.LinearSpaced(4001, -30, 10);
        var weights = Generate.Map(logs, log =>
            Cauchy.PDF(0, 1, Math.Exp(log / 2))
            * Math.Exp(log / 2)
            * Math.Pow(1 + Size * Math.Exp(log), -(Groups - 1) / 2.0)
            * Math.Pow(within + between / (1 + Size * Math.Exp(log)), -(Groups * Size - 1) / 2.0)
        );
        Assert.All([-1.5, -0.5, 0.5], limit =>
            Near.Absolute(
                weights.Where((_, at) => logs[at] < limit).Sum() / weights.Sum(),
                drawn.Average(log => log < limit ? 1 : 0),
                0.015,
                limit
            )
        );
        Assert.InRange(fit.State.RoundsRun, 0, 2.01 * fit.State.Iterations);
    }

    private static Matrix<double> Columns(Observations rows) =>
        Matrix<double>.Build.DenseOfRowMajor(rows.Count, 2, rows.Fixed);

    private static Vector<double> Residuals(Observations rows, Population chi) =>
        Vector<double>.Build.Dense(rows.Response)
        - Columns(rows) * Vector<double>.Build.Dense(chi.Fixed);

    private static Matrix<double> Covariance(ModelSpec model, Observations rows, Population chi) =>
        chi.ErrorVariance
        * (
            new SlowMarginal(model, rows, chi, 0, 0).Signal(chi, 0)
            + Matrix<double>.Build.DenseDiagonal(rows.Count, rows.Count, row =>
                Math.Pow(model.Row.KnownScaleOf(rows.SelectableRow(row)), 2)
            )
        );

    /// <summary>Individuals of one to six rows, with known precisions and two slopes.</summary>
    /// <param name="alike">How many share the Z of each even number of rows.</param>
    private static async Task<(
        ModelSpec Model,
        Observations[] Rows,
        MarginalLikelihood Likelihood
    )> Case(bool hasCommonScale, int alike = 1)
    {
        var model = new ModelSpec(
            2,
            [
                new InterceptTerm(),
                new PrecisionTerm(1),
                new SlopesTerm(["u", "v"], [0, 0], [1, 1]) { Blocks = [0, 0] },
            ],
            "normal",
            Seed: 1,
            HasCommonScale: hasCommonScale
        );
        var random = new RandomStream(2, 1, 1);
        var rows = Generate.Map(Generate.LinearRangeInt32(1, 6), count => new Observations(
            Generate.Map(new int[count], _ => random.Below(64) / 16.0),
            [.. Enumerable.Range(0, count).SelectMany(_ => (double[])[1, random.Normal()])],
            [
                .. Enumerable
                    .Range(0, count)
                    .SelectMany(_ =>
                        (double[])[0.5 + random.Uniform(), random.Normal(), random.Normal()]
                    ),
            ]
        ));
        rows =
        [
            .. rows,
            .. from own in rows
            where own.Count % 2 == 0
            from _ in Enumerable.Range(1, alike - 1)
            select own with
            {
                Response = Generate.Map(own.Response, _ => random.Below(64) / 16.0),
            },
        ];
        var runner = new PlainRunner(
            model,
            [.. rows.Select((own, id) => new Individual(model, $"{id}", own, new()))]
        );
        return (
            model,
            rows,
            new(model, (await runner.Run(new ProductsRound { Population = First })).Own)
        );
    }
}

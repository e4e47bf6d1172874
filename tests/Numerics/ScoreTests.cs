using System.Runtime.Intrinsics;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace SparseLme.Tests;

/// <summary>Every score and every control of one individual, for every kind of model.</summary>
public class ScoreTests
{
    private const int Batches = 20;
    private const int SweepsPerBatch = 5;
    private const int Copies = 300;
    private const double Nudge = 1e-4;

    public static TheoryData<string, string> Models =>
        new()
        {
            { "skew-t", "ramps form" },
            { "skew-t", "ramps form slopes scale" },
            { "skew-t", "columns uncentred" },
            { "skew-t", "columns slopes precision scale" },
            { "skew-normal", "ramps uncentred common" },
            { "skew-normal", "form" },
            { "t", "ramps form backwards" },
            { "t", "slopes common" },
            { "normal", "columns slopes form" },
            { "normal", "ramps crowded" },
            { "skew-t", "ramps form slopes precision" },
            { "skew-t", "ramps form scale leaning" },
            { "normal", "slopes scale leaning" },
            { "t", "columns common scale" },
            { "skew-t", "ramps form wander" },
        };

    [Theory]
    [MemberData(nameof(Models))]
    public async Task Scores_are_the_gradient_of_the_marginal_likelihood_and_controls_have_mean_zero(
        string errors,
        string parts
    )
    {
        var (model, rows, chi) = Case(errors, parts);
        var vector = new ParameterVector(model, Priors.Sampler);
        var chart = new Chart(vector, Chart.MembersOf(model), chi);
        var sampled = await Sample(model, rows, chi, chart);
        var slow = new SlowMarginal(model, rows, chi, Batches * 3_000, 1);
        foreach (var control in Enum.GetValues<Numerics.Methods.Score.Control>())
        {
            Agree([0, 0], sampled[(int)control], 0.05, control);
        }

        foreach (var (at, parameter) in chart.Members.Index())
        {
            var slope = Slope(slow, step => vector.Shifted(chi, [parameter], step));
            Agree(slope, sampled[ScoreLayout.Controls + at], 0.02, parameter.Name);
        }

        var terms = slow.Terms(chi).Chunk(3_000).ToList();
        Agree(
            Slope(slow, step => chi with { Fixed = [chi.Fixed[0], chi.Fixed[1] + step] }),
            sampled[^3],
            0.02,
            "ζ"
        );
        Agree(
            terms.ConvertAll(batch =>
                batch.Sum(term => term.Weight * term.Error) / batch.Sum(term => term.Weight)
            ),
            sampled[^2],
            0.02,
            "error"
        );
        Agree(
            terms.ConvertAll(batch =>
                batch.Sum(term => term.Weight * term.Square) / batch.Sum(term => term.Weight)
            ),
            sampled[^1],
            0.03,
            "its square"
        );
    }

    [Theory]
    [MemberData(nameof(Models))]
    public async Task Draw_adds_up_to_the_residuals_and_the_regression_is_that_of_dense_matrices(
        string errors,
        string parts
    )
    {
        var (model, rows, chi) = Case(errors, parts);
        var individual = new Individual(model, "one", rows, new());
        var runner = new PlainRunner(model, [individual]);
        for (var number = 1; number < 20; number++)
        {
            var sums = (
                await runner.Run(
                    new ScoreRound
                    {
                        Number = number,
                        Population = chi,
                        Regresses = true,
                    }
                )
            ).Common;
            var (design, state, buffer) = (
                individual.Design,
                individual.State.Samplers[0],
                Array.Empty<double>()
            );
            var columns = design.Columns(ref buffer).ToArray().Chunk(design.Size).ToList();
            Assert.All(state.Rows, (row, at) =>
                Near.Absolute(
                    row.Residual - row.Error,
                    Simd.Dot(columns[at], state.Coefficients)
                        + design.StateSpace.PartOf(at, state.Unselected),
                    1e-5
                )
            );
            var included = state
                .Coefficients.Skip(1)
                .Select((value, at) => value == 0 ? 0 : 1 << at)
                .Sum();
            var weights = model.Row.Scale?.InputWeights(chi.ScaleEffects) ?? [];
            var noise = state
                .Rows.Select(
                    (row, at) =>
                        Math.Pow(design.RowScale(at, weights), 2)
                        / (1 + chi.Skewness * chi.Skewness)
                        / row.Precision
                )
                .ToArray();
            var covariance =
                (
                    new SlowMarginal(model, rows, chi, 0, 0).Signal(chi, included)
                    + Matrix<double>.Build.DenseOfDiagonalArray(noise)
                ) * (state.Sigma * state.Sigma);
            var x = Matrix<double>.Build.DenseOfRowMajor(3, 2, rows.Fixed);
            Assert.All((x.Transpose() * covariance.Solve(x)).EnumerateIndexed(), entry =>
                Near.Absolute(
                    entry.Item3,
                    new ScoreSums(sums).Regression[3 * entry.Item1 + entry.Item2],
                    1e-4
                )
            );
        }
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void Vector_returns_to_its_point_and_its_prior_has_the_jacobian(
        string errors,
        string parts
    )
    {
        var (model, _, chi) = Case(errors, parts);
        var priors = Priors.Sampler.With(Parameters.ErrorVariance, new ScaleFreePrior(0.01));

        // The points fall on both sides of where the scales of ψ and f bend.
        var vector = new ParameterVector(
            model,
            priors,
            new() { [Parameters.InterceptVariance] = 1, [Parameters.Df] = 60 }
        );
        var random = new RandomStream(1, 2, 3);
        var gaps = new List<double>();
        while (gaps.Count < 10)
        {
            var point = Generate.Map(new int[vector.Count], _ => 2 * random.Normal());
            var there = At(point);
            Assert.All(point.Zip(vector.Of(there)), pair =>
                Near.Absolute(pair.First, pair.Second, 1e-8)
            );
            var jacobian = Matrix<double>.Build.Dense(point.Length, point.Length, (member, along) =>
                (Read(member, along, Nudge) - Read(member, along, -Nudge)) / (2 * Nudge)
            );
            var density = vector.Members.Sum(one =>
                priors[one].LogDensity(one.Read(there))
                + (
                    one.ExtraConcentration > 0
                        ? one.ExtraConcentration * Math.Log(1 - Math.Pow(one.Read(there), 2))
                        : 0
                )
            );
            gaps.Add(vector.LogPrior(there) - density - Math.Log(Math.Abs(jacobian.Determinant())));

            double Read(int axis, int along, double step)
            {
                var moved = At(Simd.Plus(point, step, Simd.Axis(point.Length, along)));
                return axis < model.FixedCount
                    ? moved.Fixed[axis]
                    : vector.Members[axis - model.FixedCount].Read(moved);
            }
        }

        Population At(double[] point) => vector.Shifted(chi, Simd.Plus(point, -1, vector.Of(chi)));

        Assert.All(gaps, gap => Near.Absolute(gaps[0], gap, 1e-5));
    }

    [Theory]
    [InlineData("skew-t", -2, 4)]
    [InlineData("skew-t", 9, 2.1)]
    [InlineData("skew-t", 0.2, 150)]
    [InlineData("skew-normal", 3, 10)]
    [InlineData("t", 0, 7)]
    public void Blurred_errors_match_a_convolution(string errors, double skewness, double df)
    {
        var family = ErrorFamily.Named(errors);
        var table = new BlurredErrors(family.Create(skewness, df));
        var density = new BlurredDensity(family.Create(skewness, df));
        foreach (var blur in (double[])[0.003, 0.2, 1.7, 40])
        {
            foreach (var error in (double[])[-2.9, -0.6, 0.05, 1.1, 3.3])
            {
                var found = default(ErrorSlopes);
                table.Replace(
                    Vector256.Create(0, 0, 0, 0, 0, (float)error, float.NaN, 1e30f),
                    Vector256.Create((float)blur),
                    Vector256<float>.AllBitsSet,
                    ref found
                );
                double[] slopes =
                [
                    found.Slope[5],
                    found.Curve[5],
                    found.BySkewness[5],
                    found.ByLogDf[5],
                ];
                Assert.Equal((0, 0), (found.Slope[6], found.Slope[7]));
                var (here, step) = (Z(error, skewness, df), 1e-3);
                var (above, below) = (Z(error + step, skewness, df), Z(error - step, skewness, df));
                double[] expected =
                [
                    (above - below) / (2 * step * here),
                    (above + below - 2 * here) / (step * step * here),
                    family.IsSkewed
                        ? Math.Log(Z(error, skewness + step, df) / Z(error, skewness - step, df))
                            / (2 * step)
                        : slopes[2],
                    Math.Log(
                        Z(error, skewness, df * (1 + step)) / Z(error, skewness, df * (1 - step))
                    ) / (2 * step),
                ];
                Near.Absolute(
                    Math.Log(here * 0.009 / Math.Sqrt(2 * Math.PI)),
                    density.Log(error, blur),
                    1e-3
                );
                Near.Absolute(
                    Math.Exp(density.Log(error, blur)),
                    Math.Exp(density.LogProbability(new(error - 0.01, error + 0.01), blur)) / 0.02,
                    0.02
                );
                Assert.All(expected, (value, at) =>
                    Near.Absolute(
                        value,
                        slopes[at],
                        3e-3 * (1 + Math.Abs(value)),
                        $"{at} at {error}, {blur}"
                    )
                );
            }

            double Z(double error, double c, double f)
            {
                var law = family.Create(c, f);
                return Generate
                    .LinearSpaced(2001, -9, 9)
                    .Sum(z => Math.Exp(law.LogDensity(error + z * Math.Sqrt(blur)) - z * z / 2));
            }
        }
    }

    [Theory]
    [InlineData(0.3, 0.02)]
    [InlineData(2, 5)]
    [InlineData(40, 0.7)]
    [InlineData(3000, 6000)]
    public void Beta_quantiles_move_as_the_distribution_function_says(double a, double b)
    {
        var random = new RandomStream(1, 1, 1);
        for (var draw = 0; draw < 20; draw++)
        {
            var x = Math.Clamp(random.Beta(a, b), 1e-6, 1 - 1e-6);
            var (byA, byB) = new BetaQuantiles(a, b).Slopes(x, 1 - x);
            var (fastA, fastB) = new BetaQuantiles(a, b).Slopes(
                Vector256.Create((float)x),
                Vector256.Create((float)(1 - x))
            );
            Near.Relative(byA, fastA[0], 1e-4);
            Near.Relative(byB, fastB[0], 1e-4);
            var perDensity = Math.Exp(-Beta.PDFLn(a, b, x)) / (2 * Nudge);
            Near.Relative(
                (Beta.CDF(a * (1 - Nudge), b, x) - Beta.CDF(a * (1 + Nudge), b, x)) * perDensity,
                byA,
                1e-3
            );
            Near.Relative(
                (Beta.CDF(a, b * (1 - Nudge), x) - Beta.CDF(a, b * (1 + Nudge), x)) * perDensity,
                byB,
                1e-3
            );
        }
    }

    /// <summary>
    /// Without data, the steps must sample the prior. The log of a gamma variable is skewed, and
    /// its curvature is not constant.
    /// </summary>
    [Fact]
    public void Steps_sample_a_skewed_law_without_bias()
    {
        var (model, _, start) = Case("normal", "ramps");
        var vector = new ParameterVector(
            model,
            Priors.Sampler.With(Parameters.InclusionSum, new GammaPrior(3, 0.2))
        );
        var length = ScoreLayout.Length(model);
        var sums = new ScoreSums(
            new(
                [],
                [
                    .. Enumerable.Repeat<double[]>([], DrawSums.Count),
                    new double[length],
                    new double[ScoreLayout.Controls],
                    [],
                    [],
                    .. Enumerable.Repeat(new double[(length + 1) * (length + 1)], 4),
                ]
            )
        );
        var (state, random, chi, logs) = (
            new LangevinState(),
            new RandomStream(1, 1, 1),
            start,
            new List<double>()
        );
        while (logs.Count < 12_000)
        {
            var chart = new Chart(vector, Chart.MembersOf(model), chi);
            var step = Langevin.Step(state, new(state, chart, sums, []), isWarmup: false, random);
            var moved = vector.Shifted(chi, chart.Members, step);
            chi = start.WithInclusion(start.InclusionRate, moved.InclusionSum);
            logs.Add(Math.Log(chi.InclusionSum));
        }

        Near.Absolute(SpecialFunctions.DiGamma(3) - Math.Log(0.2), logs.Mean(), 0.045);
        Near.Relative(Math.PI * Math.PI / 6 - 1.25, logs.Variance(), 0.12);
    }

    [Fact]
    public void Overrelaxed_effects_have_their_conditional_law_under_a_new_variance()
    {
        const int Levels = 40_000;
        var random = new RandomStream(1, 1, 1);

        // Each level's rows have a precision of 2 and a mean of 1.5.
        var move = new LevelMove(
            [.. Enumerable.Repeat<double[]>([2, 3], Levels).SelectMany(sums => sums)],
            new double[Levels]
        );
        var before = move.DrawEffects(2, random);
        var after = move.DrawEffects(0.5, random, move.Standardise(before, 2), -0.9);
        Near.Absolute(0.75, after.Mean(), 0.01);
        Near.Absolute(0.25, after.Variance(), 0.007);
        Near.Absolute(-0.9, Correlation.Pearson(before, after), 0.005);
    }

    /// <param name="mostError">
    /// Above this standard error, the comparison would prove little.
    /// </param>
    private static void Agree(List<double> expected, double[] actual, double mostError, object what)
    {
        var error = Math.Sqrt(
            expected.Variance() / expected.Count + actual.Variance() / actual.Length
        );
        Assert.True(error < mostError, $"{what} has a standard error of {error}");
        Near.Absolute(expected.Mean(), actual.Mean(), 4.5 * error + 1e-5, what);
    }

    private static List<double> Slope(SlowMarginal slow, Func<double, Population> at) =>
        [
            .. slow.Terms(at(Nudge))
                .Zip(slow.Terms(at(-Nudge)))
                .Chunk(3_000)
                .Select(batch =>
                    Math.Log(
                        batch.Sum(pair => pair.First.Weight) / batch.Sum(pair => pair.Second.Weight)
                    ) / (2 * Nudge)
                ),
        ];

    /// <summary>
    /// Batch means of the controls, the vector's scores, that of the second fixed effect, and the
    /// last row's error and its square.
    /// </summary>
    private static async Task<double[][]> Sample(
        ModelSpec model,
        Observations rows,
        Population chi,
        Chart chart
    )
    {
        var copies = Enumerable
            .Range(0, Copies)
            .Select(copy => new Individual(model, $"{copy}", rows, new()))
            .ToList();
        var (runner, sweeps) = (new PlainRunner(model, copies), new List<double[]>());
        for (var number = 0; number < (Batches + 4) * SweepsPerBatch; number++)
        {
            var sums = new ScoreSums(
                (
                    await runner.Run(
                        new ScoreRound
                        {
                            Number = number,
                            Population = chi,
                            Regresses = true,
                        }
                    )
                ).Common
            );
            var errors = copies.ConvertAll(copy => copy.State.Samplers[0].Rows[^1].Error);
            sweeps.Add([
                .. chart.Convert(sums.Total),
                sums.Regression[^2],
                errors.Sum(),
                errors.Sum(error => error * error),
            ]);
        }

        var batches = sweeps.Chunk(SweepsPerBatch).TakeLast(Batches).ToList();
        return
        [
            .. sweeps[0]
                .Select(
                    (_, at) =>
                        batches
                            .Select(batch => batch.Average(sweep => sweep[at]) / Copies)
                            .ToArray()
                ),
        ];
    }

    /// <summary>
    /// Three rows. With ramps, the second ramp has no row and the centre lies between rows. Form
    /// may run against them.
    /// </summary>
    private static (ModelSpec Model, Observations Rows, Population Chi) Case(
        string errors,
        string parts
    )
    {
        var model = new ModelSpec(
            2,
            [
                new InterceptTerm(),
                .. If<RandomTerm>("ramps", new RampsTerm(4, 2.3)),
                .. If<RandomTerm>("columns", new ColumnsTerm(2)),
                .. If<RandomTerm>("precision", new PrecisionTerm(1)),
                .. If<RandomTerm>("form", new StateTerm("fading", "x", 0, 1)),
                .. If<RandomTerm>("wander", Wander.Term),
                .. If<RandomTerm>(
                    "slopes",
                    new SlopesTerm(["u", "v"], [0, 0], [1, 1]) { Blocks = [0, 0] }
                ),
                .. If<RandomTerm>("scale", SmallTerms.Scale),
                .. If<RandomTerm>("leaning", SmallTerms.SigmaSlopes),
            ],
            errors,
            Seed: 1,
            IsCentred: !parts.Contains("uncentred"),
            HasCommonScale: parts.Contains("common")
        );
        double[] places = [0.2, 2.1, 3.6];
        double[] x = [0.3, 1.2, 0.6];
        double[] stored =
        [
            .. places.SelectMany(
                (place, row) =>
                    (double[])
                        [
                            .. If("ramps", place),
                            .. If("columns", place - 1, row % 2),
                            .. If("precision", 1.6 - row * 0.45),
                            .. If("form", (parts.Contains("backwards") ? 4 - place : place) / 8),
                            .. If("wander", place / 8),
                            .. If("slopes", row - 0.8, 1 - place / 2),
                            .. If("scale", 0.4 - row * 0.3),
                            .. If("leaning", x[row]),
                        ]
            ),
        ];
        var chi = new Population
        {
            Fixed = [0.1, -0.2],
            InterceptVariance = 0.8,
            SlabVariance = 1.3,
            Skewness = model.Row.Family.IsSkewed ? -1.6 : 0,
            Df = 5,
            StateVariances = [.. If("form", 0.6), .. If("wander", 0.2)],
            StateLengths = [.. If("form", 0.3), .. If("wander", 0.1)],
            SlopeVariances = If("slopes", 0.3, 0.5),
            SlopeCorrelations = If("slopes", 0.4, -0.3, 0.5),
            ScaleEffects = If("scale", 0.5, -0.7),
            SigmaSlopes = If("leaning", 0.8, -0.6),
        };
        chi = parts.Contains("crowded") ? chi.WithInclusion(0.9, 1.5) : chi.WithInclusion(0.4, 3);
        return (
            model,
            new([-1.4, 0.9, 1.6], [1, x[0], 1, x[1], 1, x[2]], stored),
            chi.WithVariances(4, 0.7)
        );

        T[] If<T>(string part, params T[] values) => parts.Contains(part) ? values : [];
    }
}

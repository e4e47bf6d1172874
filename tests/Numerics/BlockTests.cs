using MathNet.Numerics;

namespace SparseLme.Tests;

/// <summary>
/// The score's kernel, on individuals who differ in everything and share its lanes.
/// </summary>
public class BlockTests
{
    [Theory]
    [InlineData("skew-t", "ramps", 1, 0)]
    [InlineData("skew-t", "columns", 1, 0)]
    [InlineData("t", "crossed", 1, 0)]
    [InlineData("skew-normal", "ramps", 1e3, 0)]
    [InlineData("skew-t", "ramps", 1e7, 0)]
    [InlineData("normal", "columns", 1e7, 0)]
    [InlineData("skew-t", "ramps", 1e-6, 0)]
    [InlineData("skew-t", "ramps", 1, 1e7)]
    [InlineData("skew-normal", "ramps", 1, 1e4)]
    public async Task Scores_given_the_latents_are_those_of_the_slow_version(
        string errors,
        string selected,
        double signal,
        double wild
    )
    {
        var (model, chi, careers) = Case(errors, selected, signal, wild);
        var individuals = Individuals(model, careers);
        var runner = new PlainRunner(model, individuals);
        for (var number = 1; number <= 6; number++)
        {
            var round = new ScoreRound { Number = number, Population = chi };
            var scores = new ScoreSums((await runner.Run(round)).Common).Total;
            Assert.All(scores, score => Assert.True(double.IsFinite(score)));

            // This control puts γ back.
            scores[(int)Score.LogSlabVariance] += scores[
                (int)Numerics.Methods.Score.Control.SelectionBySize
            ];
            Parameter[] parameters =
            [
                Parameters.InterceptVariance,
                Parameters.SlabVariance,
                .. model.Own.StateParameters,
                .. model.Own.SlopeParameters,
                .. model.Own.SigmaSlopes.Parameters(),
            ];
            foreach (var parameter in parameters)
            {
                var slopes = careers
                    .Zip(individuals, (rows, one) =>
                        SlowScores.Slope(model, rows, one.State.Samplers[0], Path)
                    )
                    .ToList();
                Near.Absolute(
                    slopes.Sum(),
                    SlowScores.Slope(model, scores, Path),
                    1e-4 * slopes.Sum(Math.Abs) + 2e-6,
                    parameter.Name
                );

                Population Path(double step) =>
                    parameter.Move(chi, parameter.Read(chi) * (1 + step));
            }
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Recalling_a_loan_changes_nothing_and_neither_do_new_blocks(bool savesMemory)
    {
        var (model, chi, careers) = Case("skew-t", "ramps", 1, 0);
        var left = await Totals(individuals => individuals);
        Assert.Equal(
            left,
            await Totals(individuals => individuals.FindAll(one => one.State.Samplers.Count < 3))
        );
        Assert.Equal(
            left,
            await Totals(individuals =>
                [
                    .. individuals.Select(
                        (one, at) => new Individual(model, $"{at}", careers[at], one.State)
                    ),
                ]
            )
        );

        async Task<List<double[][]>> Totals(Func<List<Individual>, List<Individual>> between)
        {
            var individuals = Individuals(model, careers);
            var totals = new List<double[][]>();
            for (var number = 0; number < 8; number++)
            {
                var round = new ScoreRound
                {
                    Number = number,
                    Chain = number % 2,
                    Population = chi,
                    Regresses = true,
                    SavesMemory = savesMemory,
                };
                totals.Add((await new PlainRunner(model, individuals).Run(round)).Common.Arrays);
                individuals = between(individuals);
            }

            return totals;
        }
    }

    [Theory]
    [InlineData(0.02, 2.0001, 1e-3, -40)]
    [InlineData(1e5, 199, 1e4, 0.001)]
    public async Task Sums_stay_finite_at_the_ends_of_every_range(
        double shape,
        double df,
        double inclusionSum,
        double skewness
    )
    {
        var (model, chi, careers) = Case("skew-t", "ramps", 1, 1e7);
        chi = chi.WithVariances(shape, chi.ErrorVariance).WithInclusion(0.3, inclusionSum) with
        {
            Df = df,
            Skewness = skewness,
        };
        var runner = new PlainRunner(model, Individuals(model, careers));
        for (var number = 0; number < 200; number++)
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
            Assert.All([sums.Scalars, .. sums.Arrays], values =>
                Assert.True(values.All(double.IsFinite))
            );
        }
    }

    /// <summary>With normal errors and one σ, a plain Kalman filter gives the likelihood.</summary>
    [Theory]
    [InlineData(0.01)]
    [InlineData(1e5)]
    public async Task Career_of_ten_thousand_rows_keeps_its_digits_beside_a_short_one(
        double variance
    )
    {
        const int Rows = 10_000;
        var model = new ModelSpec(
            1,
            [new InterceptTerm(), new StateTerm("fading", "x", 0, 1)],
            "normal",
            Seed: 1,
            HasCommonScale: true
        );
        var chi = new Population
        {
            Fixed = [0],
            InterceptVariance = 1e-12,
            SlabVariance = 1,
            StateVariances = [variance],
            StateLengths = [0.5],
            Df = 5,
        }
            .WithVariances(3, 1)
            .WithInclusion(0.5, 2);
        var random = new RandomStream(1, 1, 1);
        var places = Generate.LinearSpaced(Rows, 0, 1);
        var walk = 0.0;
        var responses = Generate.Map(places, _ =>
            (walk += Math.Sqrt(variance / Rows) * random.Normal()) + random.Normal()
        );
        var all = new Observations(responses, Generate.Repeat(Rows, 1.0), places);
        Observations[] careers = [all, all.Take([0, 5_000])];
        var round = new ScoreRound { Population = chi };
        var scores = new ScoreSums(
            (await new PlainRunner(model, Individuals(model, careers)).Run(round)).Common
        ).Total;
        foreach (var parameter in model.Own.StateParameters)
        {
            var slope =
                careers.Sum(rows =>
                    LogLikelihood(rows, Path(1e-4)) - LogLikelihood(rows, Path(-1e-4))
                ) / 2e-4;
            Near.Absolute(
                slope,
                SlowScores.Slope(model, scores, Path),
                1e-3 + 1e-5 * Math.Abs(slope),
                parameter.Name
            );

            Population Path(double step) => parameter.Move(chi, parameter.Read(chi) * (1 + step));
        }

        static double LogLikelihood(Observations rows, Population chi)
        {
            var (mean, spread, log) = (0.0, 0.0, 0.0);
            for (var row = 0; row < rows.Count; row++)
            {
                var decay =
                    row == 0
                        ? 0
                        : Math.Exp(
                            (rows.Selectable[row - 1] - rows.Selectable[row]) / chi.StateLengths[0]
                        );
                spread = decay * decay * spread + (1 - decay * decay) * chi.StateVariances[0];
                var innovation = rows.Response[row] - decay * mean;
                log -= (Math.Log(spread + 1) + innovation * innovation / (spread + 1)) / 2;
                spread /= spread + 1;
                mean = decay * mean + spread * innovation;
            }

            return log;
        }
    }

    private static List<Individual> Individuals(ModelSpec model, Observations[] careers) =>
        [.. careers.Select((rows, at) => new Individual(model, $"{at}", rows, new()))];

    /// <summary>
    /// Nineteen careers of 1 to 13 rows, with ties, that lie before, across and after the centre.
    /// Covariates are in 64ths, which single precision holds.
    /// </summary>
    /// <param name="selected">
    /// With "crossed", form runs against the ramps in half the careers.
    /// </param>
    /// <param name="signal">
    /// The variance of each of an individual's terms, over the errors'.
    /// </param>
    /// <param name="wild">What is added to one result, in units of the errors.</param>
    private static (ModelSpec, Population, Observations[]) Case(
        string errors,
        string selected,
        double signal,
        double wild
    )
    {
        var model = new ModelSpec(
            2,
            [
                new InterceptTerm(),
                selected == "columns" ? new ColumnsTerm(3) : new RampsTerm(9, 4.25),
                new StateTerm("fading", "x", 0, 1),
                new SlopesTerm(["u", "v"], [0, 0], [1, 1]) { Blocks = [0, 0] },
                SmallTerms.Scale,
                SmallTerms.SigmaSlopes,
            ],
            errors,
            Seed: 1,
            IsCentred: true
        );
        var sigma = 1 / Math.Sqrt(1 + signal);
        var chi = new Population
        {
            Fixed = [0.1, -0.2],
            InterceptVariance = 2 * signal,
            SlabVariance = signal,
            Skewness = model.Row.Family.IsSkewed ? -3 : 0,
            Df = 4,
            StateVariances = [Math.Min(signal, 30)],
            StateLengths = [0.3],
            SlopeVariances = [0.3 * signal, 0.5 * signal],
            SlopeCorrelations = [0.4, -0.3, 0.5],
            ScaleEffects = [0.5, -0.7],
            SigmaSlopes = [0.8, -0.6],
        }
            .WithVariances(4, sigma * sigma)
            .WithInclusion(0.5, 3);
        var random = new RandomStream(1, 2, 3);
        return (model, chi, Arrays.Of(19, Career));

        double Value() => random.Below(64) / 64.0;

        Observations Career(int at)
        {
            var start = random.Below(6);
            var places = Arrays
                .Of(1 + at * 2 / 3, _ => start + random.Below(16) / 4.0)
                .Order()
                .ToArray();
            var x = Generate.Map(places, _ => Value());
            var level = random.Normal() * Math.Sqrt(signal) * sigma;
            var responses = Generate.Map(x, value =>
                0.1 - 0.2 * value + level + sigma * random.Normal()
            );
            responses[^1] += at == 11 ? wild * sigma : 0;
            var stored = places.SelectMany(
                (place, row) =>
                    (double[])
                        [
                            .. selected == "columns"
                                ? [Value(), at % 2 * Value(), at % 3 * Value()]
                                : new[] { place },
                            (selected == "crossed" && at % 2 == 0 ? 9 - place : place) / 8,
                            Value(),
                            Value() - 0.5,
                            Value(),
                            x[row],
                        ]
            );
            return new(responses, [.. x.SelectMany(value => new[] { 1, value })], [.. stored]);
        }
    }
}

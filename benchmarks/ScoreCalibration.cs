using MathNet.Numerics.Statistics;

namespace SparseLme.Benchmarks;

/// <summary>
/// Simulation-based calibration (Talts and others, 2018) of sampling by the score, on careers with
/// ramps and form. χ is drawn from the fit's own priors, so an exact posterior's 95% intervals
/// cover 95% of the time. ζ and b/a keep their flat priors, for which the same holds by invariance.
/// </summary>
internal static class ScoreCalibration
{
    private const int Fits = 400;
    private const int Individuals = 120;
    private const int Ramps = 12;
    private const int Iterations = 2_000;

    // Nineteen values of h in twenty lie between 0.22 and 0.88.
    private static readonly (Parameter Parameter, Prior Prior)[] Laws =
    [
        (Parameters.InterceptVariance, new GammaPrior(3, 1)),
        (Parameters.SlabVariance, new GammaPrior(3, 2)),
        (Parameters.VarianceShape, new GammaPrior(4, 0.5)),
        (Parameters.InclusionRate, new BetaPrior(4, 3)),
        (Parameters.InclusionSum, new GammaPrior(2, 0.2)),
        (Parameters.Skewness, new NormalPrior(1.5)),
        (Parameters.Df, new GammaPrior(4, 0.5)),
        (ParameterList.StateVariances.Kind, new GammaPrior(3, 5)),
        (ParameterList.StateLengths.Kind, new BetaPrior(2, 4)),
    ];

    public static async Task Run(Bench _)
    {
        var priors = Laws.Aggregate(Priors.Sampler, (all, law) =>
            all.With(law.Parameter, law.Prior)
        );
        var fits = new (List<(string Name, double Share)> Ranks, bool HasDoubt)[Fits];
        await Parallel.ForAsync(0, Fits, async (fit, _) =>
            fits[fit] = await Fit(priors, seed: fit + 1)
        );
        var ranks = fits.SelectMany(fit => fit.Ranks);
        foreach (var shares in ranks.GroupBy(rank => rank.Name, rank => rank.Share))
        {
            Bench.Show(
                shares.Key,
                $"covers {shares.Average(share => share is > 0.025 and < 0.975 ? 1 : 0):P1} (92% to 98%); mean rank {shares.Mean():F2}"
            );
        }

        Bench.Show(
            "fits that doubted themselves, and are counted all the same",
            $"{fits.Count(fit => fit.HasDoubt)} of {Fits}"
        );
    }

    /// <returns>For each parameter, the share of its draws that are below the truth.</returns>
    private static async Task<(List<(string, double)>, bool)> Fit(Priors priors, int seed)
    {
        var model = new ModelSpec(
            2,
            [
                new InterceptTerm(),
                new RampsTerm(Ramps, Ramps / 2.0),
                new StateTerm("fading", "age", 0, 1),
            ],
            "skew-t",
            seed,
            IsCentred: true
        );
        var random = new RandomStream(seed, 7, 0);
        var truth = Draw(model, priors, random);
        var individuals = Enumerable
            .Range(0, Individuals)
            .Select(id => new Individual(model, $"{id}", Career(model, truth, random), new()))
            .ToList();
        var settings = new FitSettings
        {
            Sampler = SamplerChoice.Score,
            Iterations = Iterations,
        }.Completed(isCareer: true);
        var fit = await PlainRunner.Finish(
            new(
                model,
                new(
                    0,
                    1,
                    [0, 0],
                    [
                        [1],
                        [0, 1],
                    ]
                ),
                settings.ForLoop(),
                priors,
                new(),
                FitTrace.Empty(),
                new PlainRunner(model, individuals)
            )
        );
        var draws = fit.Trace.Pooled(fit.State);
        var ranks = Chart
            .MembersOf(model)
            .Append(new("slope", chi => chi.Fixed[1]))
            .Select(one =>
                (one.Name, draws.Average(chi => one.Read(chi) < one.Read(truth) ? 1.0 : 0))
            );
        return ([.. ranks], fit.State.Doubt is not null);
    }

    private static Population Draw(ModelSpec model, Priors priors, RandomStream random)
    {
        var chi = StartingValues.WithTerms(
            new Population { Fixed = [0, 0.3] }
                .WithVariances(1, 0.2)
                .WithInclusion(0.5, 1),
            model,
            priors
        );
        foreach (
            var parameter in Chart
                .MembersOf(model)
                .Except([Parameters.ErrorVariance, Parameters.Intercept])
        )
        {
            double value;
            do
            {
                value = priors[parameter] switch
                {
                    GammaPrior gamma => random.Gamma(gamma.Numbers[0]) / gamma.Numbers[1],
                    BetaPrior beta => random.Beta(beta.Numbers[0], beta.Numbers[1]),
                    var normal => normal.Numbers[0] * random.Normal(),
                };
            } while (value <= parameter.Low || value > parameter.High);
            chi = parameter.Move(chi, value);
        }

        return chi;
    }

    /// <summary>From 6 to 21 results, over half of the ramps.</summary>
    private static Observations Career(ModelSpec model, Population chi, RandomStream stream)
    {
        var random = new RandomStream(stream.Below(int.MaxValue), 0, 0);
        var (sigma, rate, start, law) = (
            model.DrawSigma(chi, random),
            random.Beta(chi.InclusionA, chi.InclusionB),
            random.Uniform(),
            model.Row.Family.At(chi)
        );
        double[] places =
        [
            .. Enumerable
                .Range(0, 6 + random.Below(16))
                .Select(_ => Ramps / 2.0 * (start + random.Uniform()))
                .Order(),
        ];
        double[] rises =
        [
            .. Enumerable
                .Range(0, Ramps)
                .Select(_ =>
                    random.Uniform() < rate ? Math.Sqrt(chi.SlabVariance) * random.Normal() : 0
                ),
        ];
        var (level, form) = (Math.Sqrt(chi.InterceptVariance) * random.Normal(), 0.0);
        var (response, fixedRows, stored) = (
            new List<double>(),
            new List<double>(),
            new List<double>()
        );
        foreach (var (row, place) in places.Index())
        {
            var left = row == 0 ? 0 : Math.Exp((places[row - 1] - place) / 3 / chi.StateLengths[0]);
            form =
                left * form
                + Math.Sqrt(chi.StateVariances[0] * (1 - left * left)) * random.Normal();
            var lasting = rises
                .Select(
                    (rise, ramp) =>
                        rise
                        * (Math.Clamp(place - ramp, 0, 1) - Math.Clamp(Ramps / 2.0 - ramp, 0, 1))
                )
                .Sum();
            fixedRows.AddRange(1, random.Normal());
            stored.AddRange(place, place / 3);
            response.Add(
                chi.Fixed[1] * fixedRows[^1] + sigma * (level + lasting + form + law.Draw(random))
            );
        }

        return new([.. response], [.. fixedRows], [.. stored]);
    }
}

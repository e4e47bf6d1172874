using MathNet.Numerics;
using MathNet.Numerics.Statistics;

namespace SparseLme.Tests;

/// <summary>
/// A joint-distribution test of the whole sampler, after Geweke (2004). Parameters are drawn from the prior and data from
/// them, so the parameters are an exact draw from the posterior. Sweeps that start there must leave the law of any
/// statistic as it was.
/// </summary>
/// <remarks>
/// ζ and b/a keep their flat priors. Those are the invariant priors of shifts and scalings, for which the same holds at any
/// fixed true value, for statistics that shifts and scalings do not change. The other priors are replaced by proper, narrow ones.
/// </remarks>
[Trait(Speed.Name, Speed.Slow)]
public class CalibrationTests
{
    private const int Individuals = 6,
        Selectable = 4,
        Sweeps = 12;
    private const double Threshold = 4.2;

    private static readonly int Replicates = int.Parse(
        Environment.GetEnvironmentVariable("SPARSELME_CALIBRATION_REPLICATES") ?? "2000",
        CultureInfo.InvariantCulture
    );

    public enum Trials
    {
        AsInASmallFit,
        None,
    }

    [Flags]
    public enum Terms
    {
        None = 0,
        Fading = 1,
        Slopes = 2,
        Groups = 4,
        Bound = 8,

        /// <summary>The paper's errors, whose mean is not zero.</summary>
        Uncentred = 16,
        CommonScale = 32,

        /// <summary>The second slope is independent of the intercept and the first.</summary>
        Blocks = 64,

        /// <summary>The error scale depends on the mean of the second fixed column.</summary>
        Scale = 128,
    }

    [Theory]
    [InlineData("skew-t", true)]
    [InlineData("skew-t", false)]
    [InlineData("normal", true)]
    [InlineData("t", false)]
    [InlineData("skew-normal", true)]
    public async Task Sweeps_keep_the_joint_law_of_parameters_and_data(string errors, bool ramps) =>
        Assert.All(await Drifts(errors, ramps, Replicates, (_, _) => { }), drift => Near.Absolute(0, drift.Value, Threshold, drift.Key));

    [Theory]
    [InlineData(true, Trials.None)]
    public async Task So_do_sweeps_with_fewer_trials(bool ramps, Trials trials) =>
        Assert.All(await Drifts("skew-t", ramps, Replicates, (_, _) => { }, trials), drift =>
            Near.Absolute(0, drift.Value, Threshold, drift.Key)
        );

    [Theory]
    [InlineData("skew-t", true, Terms.Fading, Trials.AsInASmallFit)]
    [InlineData("skew-t", false, Terms.Slopes, Trials.AsInASmallFit)]
    [InlineData("normal", true, Terms.Groups, Trials.None)]
    [InlineData("skew-t", true, Terms.Fading | Terms.Slopes | Terms.Groups, Trials.AsInASmallFit)]
    [InlineData("t", true, Terms.Fading | Terms.Slopes | Terms.Groups, Trials.AsInASmallFit)]
    [InlineData("skew-normal", false, Terms.Fading | Terms.Slopes | Terms.Groups, Trials.AsInASmallFit)]
    public async Task So_do_sweeps_with_the_unselected_terms(string errors, bool ramps, Terms terms, Trials trials) =>
        Assert.All(await Drifts(errors, ramps, Replicates / 2, (_, _) => { }, trials, terms), drift =>
            Near.Absolute(0, drift.Value, Threshold, drift.Key)
        );

    [Theory]
    [InlineData("skew-t", true, Terms.None)]
    [InlineData("normal", false, Terms.None)]
    [InlineData("t", false, Terms.Fading | Terms.Slopes)]
    [InlineData("skew-normal", true, Terms.Fading | Terms.Slopes | Terms.Groups)]
    public async Task So_do_sweeps_of_a_cut_off_list(string errors, bool ramps, Terms terms) =>
        Assert.All(await Drifts(errors, ramps, Replicates / 4, (_, _) => { }, Trials.AsInASmallFit, terms | Terms.Bound), drift =>
            Near.Absolute(0, drift.Value, Threshold, drift.Key)
        );

    [Theory]
    [InlineData("skew-t", true, Terms.Uncentred, Trials.AsInASmallFit)]
    [InlineData("skew-normal", false, Terms.Uncentred, Trials.None)]
    [InlineData("skew-t", true, Terms.Scale, Trials.AsInASmallFit)]
    [InlineData("skew-normal", false, Terms.Scale | Terms.Bound, Trials.AsInASmallFit)]
    [InlineData("skew-t", true, Terms.CommonScale | Terms.Fading, Trials.AsInASmallFit)]
    [InlineData("normal", false, Terms.CommonScale | Terms.Slopes | Terms.Blocks | Terms.Groups, Trials.AsInASmallFit)]
    [InlineData("skew-normal", true, Terms.CommonScale | Terms.Uncentred | Terms.Bound, Trials.AsInASmallFit)]
    public async Task So_do_sweeps_with_the_other_centre_and_scale(string errors, bool ramps, Terms terms, Trials trials) =>
        Assert.All(await Drifts(errors, ramps, Replicates / 2, (_, _) => { }, trials, terms), drift =>
            Near.Absolute(0, drift.Value, Threshold, drift.Key)
        );

    [Fact]
    public async Task Test_fails_when_a_step_of_a_list_forgets_the_mark() =>
        Assert.Contains(
            (
                await Drifts(
                    "normal",
                    true,
                    1000,
                    (round, sums) => (round is DrawRound ? new DrawSums(sums).BoundGrid : []).AsSpan().Clear(),
                    Trials.None,
                    Terms.Bound
                )
            ).Values,
            drift => Math.Abs(drift) > Threshold
        );

    [Fact]
    public async Task Test_fails_when_the_sums_of_levels_are_wrong()
    {
        var drifts = await Drifts(
            "normal",
            true,
            500,
            (round, sums) =>
            {
                if (round is LevelRound { Regresses: false })
                {
                    Simd.SetScaled(sums.Arrays[^1], 0.5, sums.Arrays[^1]);
                }
            },
            Trials.None,
            Terms.Groups
        );
        Assert.Contains(drifts.Values, drift => Math.Abs(drift) > Threshold);
    }

    [Theory]
    [InlineData("trial")]
    [InlineData("intercept variance")]
    [InlineData("slab variance")]
    [InlineData("fixed effects")]
    [InlineData("shape move")]
    public async Task Test_fails_when_a_conditional_is_broken(string conditional)
    {
        // Trials would mend much of what a broken step does.
        var trials = conditional == "trial" ? Trials.AsInASmallFit : Trials.None;
        var drifts = await Drifts(
            "skew-t",
            true,
            1000,
            (round, sums) =>
            {
                if (round is DrawRound)
                {
                    ref var totals = ref new DrawSums(sums).Totals;
                    totals.InterceptSquares *= conditional == "intercept variance" ? 1.3 : 1;
                    totals.Size += conditional == "slab variance" ? 2 : 0;
                    totals.InterceptPerSigma += conditional == "shape move" ? 3 : 0;
                }
                else if (round is InterweavingRound)
                {
                    Simd.SetScaled(sums.Scalars, conditional == "trial" ? 0.5 : 1, sums.Scalars);
                }
                else if (conditional == "fixed effects")
                {
                    Simd.SetScaled(new SelectSums(sums).Regression, 0.3, new SelectSums(sums).Regression);
                }
            },
            trials,
            // Centred errors leave the shape move little to ask of the intercepts.
            conditional == "shape move"
                ? Terms.Uncentred
                : Terms.None
        );
        Assert.Contains(drifts.Values, drift => Math.Abs(drift) > Threshold);
    }

    /// <summary>For each statistic, its mean change over the sweeps, in standard errors.</summary>
    private static async Task<Dictionary<string, double>> Drifts(
        string errors,
        bool ramps,
        int replicates,
        Action<Round, Sums> spoil,
        Trials trials = Trials.AsInASmallFit,
        Terms terms = Terms.None
    )
    {
        var changes = new List<(string Name, double Change)>();
        for (var seed = 0; seed < replicates; seed++)
        {
            var model = new ModelSpec(
                2,
                [
                    new InterceptTerm(),
                    ramps ? new RampsTerm(Selectable, 1.6) : new ColumnsTerm(Selectable),
                    .. terms.HasFlag(Terms.Bound) ? [new BoundTerm(seed % 2 == 0 ? 1 : -1, 0)] : Array.Empty<RandomTerm>(),
                    .. terms.HasFlag(Terms.Fading) ? [new FadingTerm("x", 0, 1)] : Array.Empty<RandomTerm>(),
                    .. terms.HasFlag(Terms.Slopes)
                        ? [new SlopesTerm(["u", "v"], [0, 0], [1, 1]) { Blocks = [0, terms.HasFlag(Terms.Blocks) ? 1 : 0] }]
                        : Array.Empty<RandomTerm>(),
                    .. terms.HasFlag(Terms.Groups)
                        ? [new GroupsTerm(["meet", "season", "nation", "spell"], [6, 3, 2, 2 * Individuals])]
                        : Array.Empty<RandomTerm>(),
                    .. terms.HasFlag(Terms.Scale)
                        ?
                        [
                            new ScaleTerm(
                                ["x"],
                                [1],
                                [
                                    [0, 1],
                                ],
                                [
                                    [1],
                                ]
                            ),
                        ]
                        : Array.Empty<RandomTerm>(),
                ],
                errors,
                seed,
                IsCentred: !terms.HasFlag(Terms.Uncentred),
                HasCommonScale: terms.HasFlag(Terms.CommonScale)
            );
            var random = new RandomStream(seed, 99, 0);
            var truth = NarrowPriors.Draw(model.Family, ref random);
            truth = model.Bound is null ? truth : NarrowPriors.WithInterceptAndScale(truth, ref random);
            truth = StartingValues.WithTerms(truth, model);
            foreach (var parameter in OfTerms(model))
            {
                truth = NarrowPriors.Draw(parameter, truth, model, ref random);
            }

            double[][] effects =
            [
                .. model.LevelCounts.Select(
                    (count, factor) =>
                        Enumerable.Range(0, count).Select(_ => Math.Sqrt(truth.GroupVariances[factor]) * random.Normal()).ToArray()
                ),
            ];
            var individuals = Enumerable.Range(0, Individuals).Select(index => Simulate(model, truth, effects, index, ref random)).ToList();
            var before = Statistics(model, truth, effects, individuals);
            var state = new FitState
            {
                Phase = Phase.Sampling,
                Individuals = Individuals,
                DrawCapacity = 2,
                Chains =
                [
                    new()
                    {
                        Next = truth,
                        Effects = effects,
                        Tunings = Direction
                            .Of(model)
                            .ToDictionary(line => line.Parameter.Name, _ => new StepTuning(0.2, 100)),
                    },
                ],
            };
            var fit = new FitContext(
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
                PlainRunner.Settings(refine: true),
                model.Bound is null ? NarrowPriors.All : NarrowPriors.OfAList,
                state,
                FitTrace.Empty(),
                new PlainRunner(model, individuals) { Inspect = spoil }
            );
            state.Nestings = new Nesting[effects.Length];
            for (var factor = 0; factor < effects.Length; factor++)
            {
                state.Nestings[factor] = await Nesting.Find(fit, factor);
            }

            var sampler = new ExactSampler(fit, trials == Trials.None ? [] : Direction.Of(model));
            for (var sweep = 0; sweep < Sweeps; sweep++)
            {
                await sampler.Sweep();
            }

            changes.AddRange(
                Statistics(model, state.Latest.Population, state.Chains[0].Effects, individuals)
                    .Zip(before, (after, first) => (after.Name, after.Value - first.Value))
            );
        }

        return changes
            .GroupBy(change => change.Name, change => change.Change)
            .Where(group => group.Any(change => change != 0))
            .ToDictionary(group => group.Key, group => group.Mean() / group.StandardDeviation() * Math.Sqrt(replicates));
    }

    private static Parameter[] OfTerms(ModelSpec model) =>
        [.. model.SlopeAndFormParameters, .. model.ScaleParameters, .. model.GroupParameters];

    private static Individual Simulate(ModelSpec model, Population truth, double[][] effects, int index, ref RandomStream stream)
    {
        var (random, count) = (new RandomStream(stream.Below(int.MaxValue), 0, 0), 1 + 2 * index);
        var rows = new Observations(
            new double[count],
            [.. Enumerable.Range(0, 2 * count).Select(at => at % 2 == 0 ? 1 : random.Normal())],
            [.. Enumerable.Range(0, count).SelectMany(_ => Stored(model, index, ref random))]
        );
        rows = rows.Take(rows.CanonicalOrder());
        var individual = new Individual(model, $"{index}", rows, new());
        var (sigma, rate) = (model.DrawSigma(truth, ref random), random.Beta(truth.InclusionA, truth.InclusionB));
        double[] coefficients =
        [
            sigma * Math.Sqrt(truth.InterceptVariance) * random.Normal(),
            .. individual.Design.Live.Select(_ => random.Uniform() < rate ? sigma * Math.Sqrt(truth.SlabVariance) * random.Normal() : 0),
        ];
        var unselected = new double[individual.Design.StateSpace?.Size ?? 0];
        if (model.SlopeCount > 0)
        {
            // The partial correlations of a three-by-three matrix, written out.
            var (z, first, second) = (coefficients[0] / sigma / Math.Sqrt(truth.InterceptVariance), random.Normal(), random.Normal());
            var r = truth.SlopeCorrelations;
            unselected[0] = sigma * Math.Sqrt(truth.SlopeVariances[0]) * (r[0] * z + Math.Sqrt(1 - r[0] * r[0]) * first);
            unselected[1] =
                sigma
                * Math.Sqrt(truth.SlopeVariances[1])
                * (r[1] * z + Math.Sqrt(1 - r[1] * r[1]) * (r[2] * first + Math.Sqrt(1 - r[2] * r[2]) * second));
        }

        var nodes = StateSpaceModel.NodesOf(model, rows);
        for (var (node, form) = (0, 0.0); node < nodes.Length; node++)
        {
            var left = node == 0 ? 0 : Math.Exp((nodes[node - 1] - nodes[node]) / truth.FadingLengths[0]);
            unselected[model.SlopeCount + node] = form =
                left * form + sigma * Math.Sqrt(truth.FadingVariances[0] * (1 - left * left)) * random.Normal();
        }

        individual.State.Samplers.Add(
            new()
            {
                Sigma = sigma,
                ScaleFactor = individual.Design.ScaleFactor(truth),
                Coefficients = coefficients,
                Unselected = unselected,
            }
        );
        sigma = individual.State.Samplers[0].ErrorScale;
        var means = Means(individual, effects);
        var law = model.Family.At(truth);
        for (var row = 0; row < count; row++)
        {
            var mean = means[row] + Simd.Dot(individual.Design.FixedRow(row), truth.Fixed);
            individual.Design.Response[row] =
                mean
                + sigma
                    * (
                        model.Bound is { Side: var side }
                            ? ListedError(law.TailTable(side), (individual.Design.Bounds[row] - mean) / sigma, random.Exponential())
                            : law.Draw(ref random)
                    );
        }

        return individual;
    }

    private static double ListedError(OctaveTable tail, double bound, double fall) =>
        MathNet.Numerics.RootFinding.Bisection.FindRoot(
            error => tail.At(error) - tail.At(bound) + fall,
            -1e4,
            1e4,
            accuracy: 1e-5,
            maxIterations: 200
        );

    /// <summary>Form runs with the ramps in all but one individual, and has ties. Meets lie in seasons, and spells in individuals.</summary>
    private static double[] Stored(ModelSpec model, int index, ref RandomStream stream)
    {
        var random = new RandomStream(stream.Below(int.MaxValue), 0, 0);
        var position = Selectable * random.Uniform();
        var meet = random.Below(6);
        return
        [
            .. model.SoleRamps is null ? Enumerable.Range(0, Selectable).Select(_ => random.Normal()) : [position],
            .. model.Bound is null ? Array.Empty<double>() : [random.Normal()],
            .. model.Fading is null ? Array.Empty<double>() : [Math.Round(index == 3 ? 4 * random.Uniform() : position) / 4],
            .. Enumerable.Range(0, model.SlopeCount).Select(_ => random.Normal()),
            .. model.LevelCounts.Length == 0
                ? Array.Empty<double>()
                : [meet, meet / 2, index == 4 ? random.Below(2) : index % 2, 2 * index + random.Below(2)],
        ];
    }

    private static double[] Means(Individual individual, double[][] effects)
    {
        double[] buffer = [];
        return
        [
            .. individual
                .Design.Columns(ref buffer)
                .ToArray()
                .Chunk(individual.Design.Size)
                .Select(
                    (row, at) =>
                        Simd.Dot(row, individual.State.Samplers[0].Coefficients)
                        + (individual.Design.StateSpace?.PartOf(at, individual.State.Samplers[0].Unselected) ?? 0)
                        + effects.Zip(individual.Design.Levels, (values, levels) => values[levels[at]]).Sum()
                ),
        ];
    }

    private static List<(string Name, double Value)> Statistics(
        ModelSpec model,
        Population chi,
        double[][] effects,
        List<Individual> individuals
    )
    {
        var states = individuals.ConvertAll(individual => individual.State.Samplers[0]);
        var rows = individuals
            .SelectMany(individual =>
                Means(individual, effects)
                    .Select(
                        (mean, row) =>
                            (
                                Z: (individual.Design.Response[row] - mean - Simd.Dot(individual.Design.FixedRow(row), chi.Fixed))
                                    / individual.State.Samplers[0].ErrorScale,
                                X: individual.Design.FixedRow(row)[1]
                            )
                    )
            )
            .ToList();
        (string Name, double Value)[] values =
        [
            ("ψ", Math.Log(chi.InterceptVariance)),
            ("g", Math.Log(chi.SlabVariance)),
            ("a", Math.Log(chi.VarianceShape)),
            .. model.Bound is null
                ? Array.Empty<(string, double)>()
                : [("ζ₀", chi.Fixed[0]), ("ζ₁", chi.Fixed[1]), ("b/a", Math.Log(chi.ErrorVariance))],
            ("h", SpecialFunctions.Logit(chi.InclusionRate)),
            ("a₁ + b₁", Math.Log(chi.InclusionSum)),
            ("c", chi.Skewness),
            ("f", Math.Log(chi.Df)),
            ("σ", Math.Round(states.Average(state => Math.Log(state.Sigma * state.Sigma / chi.ErrorVariance)), 12)),
            ("β₀", states.Average(state => state.Coefficients[0] / state.Sigma)),
            ("β", states.Average(state => state.Coefficients.Skip(1).Sum(Math.Abs) / state.Sigma)),
            ("size", states.Average(state => state.Coefficients.Count(value => value != 0))),
            ("error", rows.Average(row => Math.Atan(row.Z))),
            ("error by x", rows.Average(row => Math.Atan(row.Z) * row.X)),
            .. OfTerms(model).Select(parameter => (parameter.Name, parameter.ToScale(parameter.Read(chi)))),
            .. effects.Select((values, factor) => ($"effects {factor}", values.Average() / Math.Sqrt(chi.GroupVariances[factor]))),
            .. effects.Select(
                (values, factor) => ($"size of effects {factor}", values.Average(Math.Abs) / Math.Sqrt(chi.GroupVariances[factor]))
            ),
            ("unselected", states.Average(state => state.Unselected.Sum(Math.Abs) / state.Sigma)),
            (
                "β₀ by slope",
                states.Average(state => Math.Atan(state.Coefficients[0] * state.Unselected.FirstOrDefault() / (state.Sigma * state.Sigma)))
            ),
            ("likelihood", rows.Average(row => model.Family.At(chi).LogDensity(row.Z))),
        ];

        // Lower and upper marks take turns, so a pull towards the mark would cancel without its sign.
        return
        [
            .. values,
            .. values.Select(pair => ($"{pair.Name} squared", pair.Value * pair.Value)),
            .. model.Bound is { Side: var side } ? values.Select(pair => ($"{pair.Name} by side", side * pair.Value)) : [],
        ];
    }

    /// <summary>The default prior of ψ, and normal laws for log g, log a, log(a₁ + b₁), c and log(f − 2).</summary>
    private static class NarrowPriors
    {
        private const double Spread = 0.6,
            Centre = 1.5;

        public static Population Draw(ErrorFamily family, ref RandomStream random) =>
            new Population
            {
                Fixed = [0, 0],
                InterceptVariance = Math.Pow(random.Normal() / random.Normal(), 2),
                SlabVariance = Math.Exp(Spread * random.Normal()),
                Skewness = family.IsSkewed ? 2 * random.Normal() : 0,
                Df = 2 + Math.Exp(Centre + Spread * random.Normal()),
            }
                .WithVariances(Math.Exp(Centre + Spread * random.Normal()), 1)
                .WithInclusion(random.Uniform(), Math.Exp(Centre + Spread * random.Normal()));

        /// <summary>The default prior of ℓ and of the correlations, and normal laws for the logs of the variances.</summary>
        public static Population Draw(Parameter parameter, Population chi, ModelSpec model, ref RandomStream random)
        {
            var value = parameter.Scale switch
            {
                ParameterScale.Logit => random.Beta(0.5, 2),
                ParameterScale.Correlation => parameter.Name.Contains("(Intercept)") && model.Slopes.Blocks is [0, 0]
                    ? 2 * random.Beta(1.5, 1.5) - 1
                    : 2 * random.Uniform() - 1,
                ParameterScale.Linear => random.Normal(),
                _ => Math.Exp(Spread * random.Normal()),
            };
            return parameter.Move(chi, value);
        }

        public static Priors All { get; } =
            Priors
                .Sampler.With(ParameterList.FadingVariances.Kind, new LogNormalPrior(0, 0))
                .With(ParameterList.SlopeVariances.Kind, new LogNormalPrior(0, 0))
                .With(ParameterList.GroupVariances.Kind, new LogNormalPrior(0, 0))
                .With(Parameters.SlabVariance, new LogNormalPrior(0, 0))
                .With(Parameters.VarianceShape, new LogNormalPrior(Centre, 0))
                .With(Parameters.InclusionSum, new LogNormalPrior(Centre, 0))
                .With(Parameters.Skewness, new NormalPrior(2))
                .With(Parameters.Df, new LogNormalPrior(Centre, 2));

        /// <summary>A mark stays put under shifts and scalings, so ζ and b/a need proper priors too.</summary>
        public static Priors OfAList { get; } =
            All.With(Parameters.FixedEffects, new NormalPrior(1)).With(Parameters.ErrorVariance, new LogNormalPrior(0, 0));

        public static Population WithInterceptAndScale(Population chi, ref RandomStream random) =>
            chi.WithVariances(chi.VarianceShape, Math.Exp(Spread * random.Normal())) with
            {
                Fixed = [random.Normal(), random.Normal()],
            };

        private sealed record LogNormalPrior(double Mean, double Origin) : Prior
        {
            public override double LogDensity(double value) =>
                -Math.Pow((Math.Log(value - Origin) - Mean) / Spread, 2) / 2 - Math.Log(value - Origin);
        }
    }
}

using MathNet.Numerics;
using MathNet.Numerics.Statistics;
using static SparseLme.Tests.SimulatedModel;

namespace SparseLme.Tests;

/// <summary>
/// A joint-distribution test of the exact sampler, after Geweke (2004). Parameters are drawn from
/// the prior and data from them, so the parameters are an exact draw from the posterior. Sweeps
/// that start there must leave the law of any statistic as it was.
/// </summary>
/// <remarks>
/// ζ and b/a keep their flat priors. Those are the invariant priors of shifts and scalings, for
/// which the same holds at any fixed true value, for statistics that shifts and scalings do not
/// change. The other priors are replaced by proper, narrow ones.
/// </remarks>
internal sealed class JointLaw(string errors, Terms terms)
{
    /// <summary>In standard errors.</summary>
    public const double Threshold = 4.2;

    private const int Sweeps = 12;
    private const int Batch = 250;

    private static readonly int MostReplicates = int.Parse(
        Environment.GetEnvironmentVariable("SPARSELME_CALIBRATION_REPLICATES") ?? "2000",
        CultureInfo.InvariantCulture
    );

    private readonly Dictionary<string, RunningStatistics> _changes = [];

    /// <summary>
    /// Spoils a round's sums or the individuals' draws, before the population's step.
    /// </summary>
    public Action<Round, Sums, List<Individual>> Fault { get; init; }

    public Acceptance Acceptance { get; } = new();

    /// <summary>
    /// For each statistic, its mean change over the sweeps in standard errors. It is NaN for one
    /// that never moved.
    /// </summary>
    public Dictionary<string, double> Drifts =>
        _changes.ToDictionary(
            pair => pair.Key,
            pair => pair.Value.Mean / pair.Value.StandardDeviation * Math.Sqrt(pair.Value.Count)
        );

    public bool HasDrifted => Drifts.Values.Any(drift => Math.Abs(drift) > Threshold);

    /// <summary>
    /// A run with a fault has the same replicates as one without, but stops once the fault is
    /// plain.
    /// </summary>
    public async Task Run()
    {
        var replicates =
            (terms & ~(Terms.Columns | Terms.GibbsOnly)) == Terms.None
                ? MostReplicates
                : MostReplicates / 2;
        for (
            var seed = 0;
            seed < replicates && !(Fault is not null && seed % Batch == 0 && HasDrifted);
            seed++
        )
        {
            await Replicate(seed);
        }
    }

    public async Task Replicate(int seed)
    {
        var model = Of(errors, terms, seed);
        var random = new RandomStream(seed, 99, 0);
        var truth = NarrowPriors.Draw(model.Row.Family, random);
        var priors = IsProper(model) ? NarrowPriors.OfAList : NarrowPriors.All;
        truth = IsProper(model) ? NarrowPriors.WithInterceptAndScale(truth, random) : truth;
        if (IsProper(model) && model.Row.Bound is null)
        {
            priors = priors with
            {
                Fixed = new(
                    [
                        [1, 0],
                        [0, 1],
                    ],
                    [0, 0]
                ),
            };
        }

        if (terms == Terms.Bound)
        {
            priors = priors with
            {
                Fixed = FixedPrior.Flat with
                {
                    Directions =
                    [
                        [0.2, 1],
                        [-0.5, 2],
                    ],
                },
            };
        }

        truth = model.HasIntercept ? truth : truth.Raised(-truth.Fixed[0]);
        truth = StartingValues.WithTerms(truth, model, priors);
        var floored = new FlooredBetaPrior(0.5, 2, 0.2);
        var hasFloor = terms.HasFlag(Terms.Fading | Terms.Scale);
        priors = hasFloor ? priors.With(ParameterList.StateLengths.Kind, floored) : priors;
        do
        {
            foreach (var parameter in OfTerms(model))
            {
                truth = NarrowPriors.Draw(parameter, truth, model, random);
            }
        } while (
            hasFloor
            && random.Exponential()
                < Math.Pow(floored.Floor / truth.StateLengths[0], 4)
                    - new Fading().LogPriorFactor(truth, 0, priors)
        );

        double[][] effects =
        [
            .. model.Shared.Counts.Select(
                (count, factor) =>
                    Enumerable
                        .Range(0, count)
                        .Select(_ => Math.Sqrt(truth.GroupVariances[factor]) * random.Normal())
                        .ToArray()
            ),
        ];
        var individuals = Enumerable
            .Range(0, Individuals)
            .Select(index => Simulate(model, truth, effects, index, random))
            .ToList();
        individuals
            .FindAll(_ => model.Row.HasIntervals)
            .ForEach(individual => Coarsen(model, individual, truth, effects));
        var before = Statistics(model, truth, effects, individuals);
        var state = new FitState
        {
            Phase = Phase.Sampling,
            Individuals = individuals.Count,
            DrawCapacity = 2,
            Chains =
            [
                new()
                {
                    Next = truth,
                    Effects = effects,
                    Tunings = model
                        .Parameters.Except(model.Shared.Variances)
                        .ToDictionary(one => one.Name, _ => new StepTuning(0.2, 100)),
                },
            ],
        };
        state.Chains[0].Tunings[nameof(TruncatedScaleEffectRound.MeanPerLogScale)] = new(
            0.5 * (model.Row.Bound?.Side ?? 0),
            100
        );
        var watch = Acceptance.Watch(model, state.Chains[0], individuals);
        var runner = new PlainRunner(model, individuals)
        {
            Inspect = (round, sums) =>
            {
                Fault?.Invoke(round, sums, individuals);
                watch(round);
            },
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
            PlainRunner.Settings(refine: true).ForLoop(),
            priors,
            state,
            FitTrace.Empty(),
            runner
        );
        state.Nestings = new Nesting[effects.Length];
        for (var factor = 0; factor < effects.Length; factor++)
        {
            state.Nestings[factor] = await NestingRound.Find(fit, factor);
        }

        var sampler = new ExactSampler(
            fit,
            terms.HasFlag(Terms.GibbsOnly) ? [] : Direction.Of(model, fit.Vector)
        );
        for (var sweep = 0; sweep < Sweeps; sweep++)
        {
            await sampler.Sweep();
        }

        foreach (
            var (after, first) in Statistics(
                    model,
                    state.Latest.Population,
                    state.Chains[0].Effects,
                    individuals
                )
                .Zip(before)
        )
        {
            _changes.TryAdd(after.Name, new());
            _changes[after.Name].Push(after.Value - first.Value);
        }
    }

    /// <summary>
    /// Whether ζ and b/a have proper priors too, as they must where shifts and scalings would
    /// change the model.
    /// </summary>
    private bool IsProper(ModelSpec model) =>
        model.Row.Bound is not null || model.Row.HasIntervals || terms.HasFlag(Terms.FixedPrior);

    private List<(string Name, double Value)> Statistics(
        ModelSpec model,
        Population chi,
        double[][] effects,
        List<Individual> individuals
    )
    {
        var states = individuals.ConvertAll(individual => individual.State.Samplers[0]);
        var rows = individuals
            .SelectMany(individual =>
                Means(individual, chi, effects)
                    .Select(
                        (mean, row) =>
                            (
                                Z: (
                                    individual.Design.Response[row]
                                    + individual.State.Samplers[0].Beyond.ElementAtOrDefault(row)
                                    - mean
                                    - Simd.Dot(individual.Design.FixedRow(row), chi.Fixed)
                                ) / ErrorScale(model, individual, chi, row),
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
            .. !IsProper(model)
                ? Array.Empty<(string, double)>()
                :
                [
                    ("ζ₀", chi.Fixed[0]),
                    ("ζ₁", chi.Fixed[1]),
                    ("b/a", Math.Log(chi.ErrorVariance)),
                ],
            ("h", SpecialFunctions.Logit(chi.InclusionRate)),
            ("a₁ + b₁", Math.Log(chi.InclusionSum)),
            ("c", chi.Skewness),
            ("f", Math.Log(chi.Df)),
            ("σ", states.Average(state => Math.Log(state.Sigma * state.Sigma / chi.ErrorVariance))),
            ("β₀", states.Average(state => state.Coefficients[0] / state.Sigma)),
            ("β", states.Average(state => state.Coefficients.Skip(1).Sum(Math.Abs) / state.Sigma)),
            ("size", states.Average(state => state.Coefficients.Count(value => value != 0))),
            // A step that slights the likelihood keeps each parameter's own law, and shows only in
            // how χ and the individuals agree.
            (
                "β₀ against ψ",
                states.Average(state =>
                    Math.Atan(
                        Math.Abs(state.Coefficients[0] / state.Sigma)
                            / Math.Sqrt(chi.InterceptVariance)
                    )
                )
            ),
            (
                "β against g",
                states.Average(state => state.Coefficients.Skip(1).Sum(Math.Abs) / state.Sigma)
                    / Math.Sqrt(chi.SlabVariance)
            ),
            (
                "size against h",
                states.Average(state =>
                    state
                        .Coefficients.Skip(1)
                        .Sum(value => (value != 0 ? 1 : 0) - chi.InclusionRate)
                )
            ),
            (
                "σ against a",
                states.Average(state =>
                    Math.Abs(Math.Log(state.Sigma * state.Sigma / chi.ErrorVariance))
                ) * Math.Sqrt(chi.VarianceShape)
            ),
            ("error", rows.Average(row => Math.Atan(row.Z))),
            ("error by x", rows.Average(row => Math.Atan(row.Z) * row.X)),
            .. OfTerms(model)
                .Select(parameter =>
                    (parameter.Name, parameter.Transform.Place(parameter.Read(chi)))
                ),
            .. effects.Select(
                (values, factor) =>
                    ($"effects {factor}", values.Average() / Math.Sqrt(chi.GroupVariances[factor]))
            ),
            .. effects.Select(
                (values, factor) =>
                    (
                        $"size of effects {factor}",
                        values.Average(Math.Abs) / Math.Sqrt(chi.GroupVariances[factor])
                    )
            ),
            ("unselected", states.Average(state => state.Unselected.Sum(Math.Abs) / state.Sigma)),
            (
                "β₀ by slope",
                states.Average(state =>
                    Math.Atan(
                        state.Coefficients[0]
                            * state.Unselected.FirstOrDefault()
                            / (state.Sigma * state.Sigma)
                    )
                )
            ),
            ("likelihood", rows.Average(row => model.Row.Family.At(chi).LogDensity(row.Z))),
        ];

        string[] fixedByTheModel =
        [
            .. model.HasCommonScale ? ["a", "σ", "σ against a"] : Array.Empty<string>(),
            .. model.Row.Family.IsSkewed ? Array.Empty<string>() : ["c"],
            .. model.Row.Family.HasHeavyTails ? Array.Empty<string>() : ["f"],
            .. individuals[0].Design.StateSpace.Size > 0
                ? Array.Empty<string>()
                : ["unselected", "β₀ by slope"],
        ];
        values = [.. values.ExceptBy(fixedByTheModel, pair => pair.Name)];

        // Lower and upper bounds take turns, so a pull towards the bound would cancel without its
        // sign.
        return
        [
            .. values,
            .. values.Select(pair => ($"{pair.Name} squared", pair.Value * pair.Value)),
            .. model.Row.Bound is { Side: var side }
                ? values.Select(pair => ($"{pair.Name} by side", side * pair.Value))
                : [],
        ];
    }
}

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
    /// A run stops once no drift is on its way to the threshold. A run with a fault has the same
    /// replicates and the same rule, and also stops once the fault is plain.
    /// </summary>
    public async Task Run()
    {
        var replicates =
            (terms & ~(Terms.Columns | Terms.GibbsOnly)) == Terms.None
                ? MostReplicates
                : MostReplicates / 2;
        for (var done = 1; done <= replicates; done++)
        {
            await Replicate(seed: done - 1);
            if (
                done % Batch == 0
                && (IsSteady((double)done / replicates) || (Fault is not null && HasDrifted))
            )
            {
                return;
            }
        }
    }

    /// <summary>
    /// A drift that ends on the threshold is, after a share s of the replicates, normal with mean
    /// threshold × √s and variance 1 − s. Every drift must be a standard deviation short of that.
    /// </summary>
    private bool IsSteady(double share) =>
        Drifts.Values.All(drift =>
            Math.Abs(drift) < Threshold * Math.Sqrt(share) - Math.Sqrt(1 - share)
        );

    public async Task Replicate(int seed)
    {
        var model = Of(errors, terms, seed);
        var random = new RandomStream(seed, 99, 0);
        var (truth, priors) = DrawTruth(model, random);
        var effects = DrawEffects(model, truth, random);
        var individuals = Enumerable
            .Range(0, Individuals)
            .Select(index => Simulate(model, truth, effects, index, random))
            .ToList();
        individuals
            .FindAll(_ => model.Row.HasIntervals)
            .ForEach(individual => Coarsen(model, individual, truth, effects));
        var before = JointStatistics.Of(model, IsProper(model), truth, effects, individuals);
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
                        .Parameters.Except(model.BesideEffects)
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
                SimulatedOutcomes.AddThresholdPrior(round, sums);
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
            var (after, first) in JointStatistics
                .Of(
                    model,
                    IsProper(model),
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
        model.Row.Bound is not null
        || model.Row.HasHiddenValues
        || (terms & (Terms.FixedPrior | Terms.Penalty)) != 0;

    private (Population Truth, Priors Priors) DrawTruth(ModelSpec model, RandomStream random)
    {
        var truth = NarrowPriors.Draw(model.Row.Family, random);
        var priors = PriorsOf(model);
        truth = IsProper(model) ? NarrowPriors.WithInterceptAndScale(truth, random) : truth;
        truth = model.HasIntercept ? truth : truth.Raised(-truth.Fixed[0]);
        truth = truth with
        {
            VarianceScale = model.Row.Outcome is null ? truth.VarianceScale : truth.VarianceShape,
            InterceptVariance = terms.HasFlag(Terms.NoOwnIntercept)
                ? InterceptTerm.VarianceWithout
                : truth.InterceptVariance,
            Thresholds = terms.HasFlag(Terms.Ordinal)
                ? SimulatedOutcomes.DrawThresholds(random)
                : [],
        };
        truth = StartingValues.WithTerms(truth, model, priors);

        var floored = new FlooredBetaPrior(0.5, 2, 0.2);
        var hasFloor = terms.HasFlag(Terms.Fading | Terms.Scale);
        priors = hasFloor ? priors.With(ParameterList.StateLengths.Kind, floored) : priors;
        do
        {
            foreach (var parameter in OfTerms(model).Except(model.Row.Thresholds))
            {
                truth = NarrowPriors.Draw(parameter, truth, model, random);
            }
        } while (
            hasFloor
            && random.Exponential()
                < Math.Pow(floored.Floor / truth.StateLengths[0], 4)
                    - new Fading().LogPriorFactor(truth, 0, priors)
        );

        if (truth.CurveVariances is [var variance])
        {
            truth.Fixed[1] *= Math.Sqrt(variance) / PenaltyWeight;
        }

        return (truth, priors);
    }

    private Priors PriorsOf(ModelSpec model)
    {
        if (!IsProper(model))
        {
            return NarrowPriors.All;
        }

        // A list has the prior of all its fixed effects already, and outcomes that of the slope.
        double[][] rows =
            model.Row.Bound is not null ? []
            : model.Row.Outcome is not null || terms.HasFlag(Terms.Penalty)
                ?
                [
                    [1, 0],
                ]
            :
            [
                [1, 0],
                [0, 1],
            ];
        return NarrowPriors.OfAList with
        {
            Fixed = new(rows, new double[rows.Length])
            {
                Directions =
                    terms == Terms.Bound
                        ?
                        [
                            [0.2, 1],
                            [-0.5, 2],
                        ]
                        : [],
            },
        };
    }
}

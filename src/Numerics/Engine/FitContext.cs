using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Engine;

/// <summary>What the population steps of one fit share.</summary>
internal sealed record FitContext(
    ModelSpec Model,
    Standardisation Units,
    LoopSettings Settings,
    Priors Priors,
    FitState State,
    FitTrace Trace,
    IRoundRunner Runner
)
{
    private const ulong StreamOwner = 0;
    private const int SettlingSweeps = 30;
    private const int SmallRows = 3000;

    /// <summary>The precision that holds the intercept of a model without one.</summary>
    public const double Held = 1e24;

    /// <summary>
    /// Whether the response piles up against an extreme value that the formula does not explain.
    /// </summary>
    public bool HasWall { get; init; }

    public ParameterVector Vector => field ??= new(Model, Priors);

    /// <summary>Whether a round's arithmetic costs little more than its messages.</summary>
    public bool IsSmall => State.Rows <= SmallRows;

    /// <summary>How many iterations the current phase has run.</summary>
    public int PhaseLength => State.Iterations - State.PhaseStart;

    /// <summary>
    /// Whether the individuals have yet to find their terms, so that some of χ must not follow
    /// them.
    /// </summary>
    public bool IsSettling =>
        State is { Phase: Phase.Warmup, IsContinuation: false } && PhaseLength < SettlingSweeps;

    /// <summary>The stream for the population step that follows the latest round.</summary>
    public RandomStream NewStream() => new(Model.Seed, StreamOwner, State.RoundsRun);

    /// <summary>A second such stream, for a step that runs while the first is in use.</summary>
    public RandomStream NewStream(string step) =>
        new(Model.Seed, ~RandomStream.OwnerOf(step), State.RoundsRun);

    /// <summary>
    /// The cross-products of a <see cref="Regression"/> at the ζ of some χ, with its prior added.
    /// </summary>
    public double[] WithPrior(double[] products, Population chi)
    {
        double[] total = [.. products];
        Vector.FixedPrior.AddTo(total, chi.Fixed);
        Model.Shared.Penalty(chi).AddTo(total, chi.Fixed);
        total[0] += Model.HasIntercept ? 0 : Held;
        return total;
    }

    /// <summary>
    /// A round's total. If it reports by level, the last array is laid out over all the factor's
    /// levels.
    /// </summary>
    public async Task<Sums> Total(Round round) =>
        round is IByLevel byLevel ? await TotalByLevel(round, byLevel) : (await Run(round)).Common;

    /// <summary>Gives a round the next number, and has every individual make it.</summary>
    public Task<ShardSums> Run(Round round)
    {
        round.Number = ++State.RoundsRun;
        return Runner.Run(round);
    }

    public void Record(int chain, double objective, Population population)
    {
        if (!double.IsFinite(objective))
        {
            throw new ArithmeticException(
                $"The objective is {objective} at iteration {State.Iterations + 1}."
            );
        }

        var row = new TraceRow(
            State.Phase,
            objective - State.Rows * Math.Log(Units.ResponseScale),
            population
        );
        Trace.Chains[chain].Add(row);
        State.Chains[chain].Latest = row;
        State.Iterations = Trace.Count;
    }

    private async Task<Sums> TotalByLevel(Round round, IByLevel layout)
    {
        var levels = await Runner.Levels();
        var total = await Run(round);
        var width = layout.WidthOf(Model);
        var byLevel = new double[Model.Shared.Counts[layout.Factor] * width];
        for (var shard = 0; shard < levels.Length; shard++)
        {
            var numbers = levels[shard].Numbers[layout.Factor];
            var own = total.Own[shard];
            for (var slot = 0; slot < numbers.Length; slot++)
            {
                Simd.AddScaled(
                    byLevel.AsSpan(numbers[slot] * width),
                    1,
                    own.AsSpan(slot * width, width)
                );
            }
        }

        return total.Common with
        {
            Arrays = [.. total.Common.Arrays, byLevel],
        };
    }
}

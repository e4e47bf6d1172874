namespace SparseLme.Numerics;

/// <summary>What the population steps of one fit share.</summary>
internal sealed record FitContext(ModelSpec Model, Standardisation Units, FitSettings Settings, FitState State, IRoundRunner Runner)
{
    private const ulong StreamOwner = 0;

    public Priors Priors { get; init; } = new();

    /// <summary>How many iterations the current phase has run.</summary>
    public int PhaseLength => State.Trace.Count - State.PhaseStart;

    public long NextRound() => ++State.RoundsRun;

    /// <summary>The stream for the population step that follows the latest round.</summary>
    public RandomStream NewStream() => new(Model.Seed, StreamOwner, State.RoundsRun);

    public async Task<Sums> Total(Round round) => Sums.Total(await Runner.Run(round));

    public void Record(Chain chain, double objective, Population population)
    {
        if (!double.IsFinite(objective))
        {
            throw new ArithmeticException($"The objective is {objective} at iteration {State.Trace.Count + 1}.");
        }

        chain.Trace.Add(new(State.Phase, objective - State.Rows * Math.Log(Units.ResponseScale), population));
    }
}

namespace SparseLme.Numerics.Engine;

/// <summary>
/// Takes a fit through its phases, one iteration at a time. Between iterations its state can be
/// stored.
/// </summary>
internal abstract class FitLoop(FitContext fit)
{
    // At such a skewness the errors have one side only.
    private const double RunawaySkewness = 25;
    private const int RunawayPatience = 200;

    public bool IsFinished => State.Ending != Ending.StillRunning;

    /// <summary>
    /// The smallest effective sample size at the last check of the stopping rule.
    /// </summary>
    public virtual double? LeastEss => null;

    protected FitContext Fit => fit;

    protected FitState State => fit.State;

    protected LoopSettings Settings => fit.Settings;

    protected int Limit => Settings.Iterations ?? Settings.MaxIterations ?? DefaultLimit;

    protected abstract int DefaultLimit { get; }

    protected virtual double SkewnessLimit => RunawaySkewness;

    protected bool HasRunAway =>
        Array.Exists(State.Chains, chain => Math.Abs(chain.Next.Skewness) > SkewnessLimit);

    public static FitLoop Of(FitContext fit) => fit.Settings.Method.NewLoop(fit);

    public async Task Step()
    {
        if (State.Phase != Phase.Start)
        {
            await Iterate();
            if (IsFinished)
            {
                await Conclude();
            }

            return;
        }

        fit.Trace.Branch(State.Chains.Length);
        State.Enter(await Begin());
    }

    /// <summary>Finds where χ starts.</summary>
    /// <returns>The first phase.</returns>
    protected abstract Task<Phase> Begin();

    protected abstract Task Iterate();

    /// <summary>Follows the last iteration.</summary>
    protected abstract Task Conclude();

    protected Ending Judge(bool hasConverged) =>
        Settings.Iterations is not null && State.Iterations < Limit ? Ending.StillRunning
        : HasRunAway && (fit.PhaseLength >= RunawayPatience || State.Iterations >= Limit)
            ? Ending.SkewnessRanAway
        : hasConverged ? Ending.Converged
        : State.Iterations < Limit ? Ending.StillRunning
        : Settings.Iterations is null ? Ending.CapReached
        : Ending.CountReached;
}

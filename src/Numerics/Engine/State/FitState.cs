using SparseLme.Numerics.Posterior;

namespace SparseLme.Numerics.Engine;

/// <summary>
/// All that the population loop carries from one iteration to the next, besides its
/// <see cref="FitTrace"/>.
/// </summary>
[MemoryPackable]
internal sealed partial class FitState
{
    public Phase Phase { get; set; }

    public Ending Ending { get; set; }

    public long RoundsRun { get; set; }

    public int Iterations { get; set; }

    public int Rows { get; set; }

    public int Individuals { get; set; }

    /// <summary>
    /// The paper's algorithm has one chain. The sampler's chains advance together.
    /// </summary>
    public Chain[] Chains { get; set; } = [new()];

    /// <summary>The first chain's latest iteration.</summary>
    [MemoryPackIgnore]
    public TraceRow Latest =>
        Chains[0].Latest ?? throw new InvalidOperationException("No iteration has run.");

    /// <summary>How many iterations had run when the current phase began.</summary>
    public int PhaseStart { get; set; }

    /// <summary>Each shard's summed claim on the next allocation of window updates.</summary>
    public double[] Claims { get; set; } = [];

    public Acceleration Acceleration { get; set; } = new();

    /// <summary>
    /// After the paper's algorithm, <see cref="LocalNormal.CovarianceRoots"/> at the maximum.
    /// </summary>
    public double[][] FixedCovarianceRoots { get; set; } = [];

    /// <summary>
    /// Whether this run began from an earlier fit's answer, and so needs little warm-up.
    /// </summary>
    public bool IsContinuation { get; set; }

    /// <summary>How many draws each individual has room for. It is set when a run starts.</summary>
    public int DrawCapacity { get; set; }

    /// <summary>
    /// For each of the other grouping factors. It too is found when a run starts.
    /// </summary>
    public Nesting[] Nestings { get; set; } = [];

    /// <summary>Null unless rows have changed since χ was last sampled.</summary>
    public Drift? Drift { get; set; }

    /// <summary>Whether χ is sampled by its score, and not by the exact sampler.</summary>
    public bool IsByScore { get; set; }

    /// <summary>
    /// Why the score's draws cannot be trusted, if so. It stays once the exact sampler has taken
    /// over.
    /// </summary>
    public string? Doubt { get; set; }

    /// <summary>
    /// Found when a run ends, unless the model is lme4's or the rows are truncated or censored.
    /// </summary>
    public LinearEstimate? LinearEstimate { get; set; }

    /// <summary>That of the latest draw, if the model is lme4's.</summary>
    public ErrorShape? ErrorShape { get; set; }

    /// <summary>The start of a run on changed rows, from where this one ended.</summary>
    public FitState Continuation() =>
        new()
        {
            IsContinuation = true,
            Doubt = Doubt,
            Rows = Rows,
            RoundsRun = RoundsRun,
            Chains = Array.ConvertAll(Chains, chain => new Chain
            {
                Next = chain.Latest!.Population,
                Effects = [.. chain.Effects],
                Tunings = new(chain.Tunings),
                Langevin = IsByScore ? chain.Langevin?.Continuation() : null,
            }),
        };

    public void Enter(Phase phase)
    {
        Phase = phase;
        PhaseStart = Iterations;
    }
}

/// <summary>
/// The numbers of this and of <see cref="Ending"/> are stored, and must never change.
/// </summary>
internal enum Phase
{
    Start = 0,
    Variational = 1,
    Warmup = 2,
    Sampling = 3,
}

internal enum Ending
{
    StillRunning = 0,
    Converged = 1,

    /// <summary>
    /// The exact number of iterations asked for has run, and the stopping rule does not hold.
    /// </summary>
    CountReached = 2,
    CapReached = 3,

    /// <summary>
    /// The skewness grew without limit, as it does when the errors have one side only.
    /// </summary>
    SkewnessRanAway = 4,

    /// <summary>
    /// The chain had all but stopped moving, so that no more iterations would have helped.
    /// </summary>
    Stalled = 5,
}

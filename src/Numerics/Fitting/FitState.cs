namespace SparseLme.Numerics;

/// <summary>All that the population loop carries from one iteration to the next.</summary>
[MemoryPackable]
internal sealed partial class FitState
{
    public Phase Phase { get; set; }

    public Ending Ending { get; set; }

    public long RoundsRun { get; set; }

    public int Rows { get; set; }

    public int Individuals { get; set; }

    /// <summary>The paper's algorithm has one chain. The sampler's chains advance together, and have equally long traces.</summary>
    public Chain[] Chains { get; set; } = [new()];

    /// <summary>The first chain's trace, by which iterations are counted.</summary>
    [MemoryPackIgnore]
    public List<TraceRow> Trace => Chains[0].Trace;

    /// <summary>The index in <see cref="Trace"/> where the current phase began.</summary>
    public int PhaseStart { get; set; }

    /// <summary>Each shard's summed weight in the next allocation of window updates.</summary>
    public double[] Urgencies { get; set; } = [];

    public Acceleration Acceleration { get; set; } = new();

    /// <summary>After the paper's algorithm, <see cref="Regression.CovarianceRoots"/> at the maximum.</summary>
    public double[][] FixedCovarianceRoots { get; set; } = [];

    /// <summary>Whether this run began from an earlier fit's answer, and so needs little warm-up.</summary>
    public bool IsContinuation { get; set; }

    /// <summary>How many draws each individual has room for. It is set when a run starts.</summary>
    public int DrawCapacity { get; set; }

    /// <summary>The rows of each chain that estimates come from: the sampler's after warm-up, or the paper's last.</summary>
    [MemoryPackIgnore]
    public List<TraceRow>[] Estimating =>
        Array.ConvertAll(Chains, chain => chain.Trace[(Phase == Phase.Sampling ? PhaseStart : Trace.Count - 1)..]);

    [MemoryPackIgnore]
    public List<Population> PooledDraws => [.. Estimating.SelectMany(rows => rows).Select(row => row.Population)];

    /// <summary>The χ of each draw that the individuals have kept.</summary>
    public Population[] KeptDraws() =>
        Phase == Phase.Sampling
            ?
            [
                .. new DrawSchedule(DrawCapacity)
                    .Kept(Trace.Count - PhaseStart)
                    .Select(sweep => Chains[DrawSchedule.ChainOf(sweep, Chains.Length)].Trace[PhaseStart + sweep].Population),
            ]
            : [.. Enumerable.Repeat(Trace[^1].Population, DrawCapacity)];

    /// <summary>The start of a run on changed rows, from where this one ended.</summary>
    public FitState Continuation() =>
        new()
        {
            IsContinuation = true,
            RoundsRun = RoundsRun,
            Chains = Array.ConvertAll(Chains, chain => new Chain { Next = chain.Trace[^1].Population }),
        };

    public void Enter(Phase phase) => (Phase, PhaseStart) = (phase, Trace.Count);
}

[MemoryPackable]
internal sealed partial class Chain
{
    /// <summary>The χ that the next iteration starts from.</summary>
    public Population Next { get; set; } = new() { Fixed = [] };

    /// <summary>The part of the last shape move that the individuals have yet to make.</summary>
    public ErrorShift PendingShift { get; set; } = ErrorShift.None;

    public List<TraceRow> Trace { get; set; } = [];
}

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

    /// <summary>The exact number of iterations asked for has run, and the stopping rule does not hold.</summary>
    CountReached = 2,
    CapReached = 3,

    /// <summary>The skewness grew without limit, as it does when results stop at a qualifying mark.</summary>
    SkewnessRanAway = 4,
}

/// <summary>One iteration. The objective is the paper's, or for the sampler the log likelihood at the draw.</summary>
[MemoryPackable]
internal sealed partial record TraceRow(Phase Phase, double Objective, Population Population);

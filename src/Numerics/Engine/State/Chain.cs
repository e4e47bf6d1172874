using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Engine;

/// <summary>The population's state in one chain.</summary>
[MemoryPackable]
internal sealed partial class Chain
{
    /// <summary>The χ that the next iteration starts from.</summary>
    public Population Next { get; set; } = Population.Empty;

    /// <summary>For each of the other grouping factors, the effect of each level.</summary>
    public double[][] Effects { get; set; } = [];

    /// <summary>The part of the last shape move that the individuals have yet to make.</summary>
    public ErrorShift PendingShift { get; set; } = ErrorShift.None;

    /// <summary>
    /// What warm-up has learnt of each direction, under the name of its parameter.
    /// </summary>
    public Dictionary<string, StepTuning> Tunings { get; set; } = [];

    /// <summary>Null unless it is sampled by the score.</summary>
    public LangevinState? Langevin { get; set; }

    /// <summary>The last row of its trace.</summary>
    public TraceRow? Latest { get; set; }
}

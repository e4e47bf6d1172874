using SparseLme.Numerics.Engine;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>
/// A round of one of a sampler's chains. A <see cref="ChainDriver"/> addresses it.
/// </summary>
internal abstract class ChainRound : Round
{
    public int Chain { get; set; }

    public PendingChange Pending { get; set; } = PendingChange.None;

    /// <summary>Whether the individuals go back afterwards to where they were.</summary>
    public bool IsProposal { get; set; }

    /// <summary>More numbers for each level, which travel after the effects.</summary>
    [MemoryPackIgnore]
    public double[][] MoreByLevel { get; init; } = [];

    /// <summary>Whether it reads the levels' effects even if they have not changed.</summary>
    public virtual bool NeedsEffects() => true;

    public override bool IsRare() => false;
}

namespace SparseLme.Numerics;

/// <summary>
/// Asks for the likelihood, with β integrated out, of several values of χ at once: one in each vector lane. Each individual
/// transports its σ and its latents to each of them, keeping their standardised values (Yu and Meng's interweaving, 2011).
/// </summary>
[MemoryPackable]
internal sealed partial class InterweavingRound : LatentRound
{
    private CandidateLanes? _lanes;

    /// <summary>If γ is transported, the first is the current χ.</summary>
    public required Population[] Candidates { get; init; }

    /// <summary>Whether γ is transported too, and not held.</summary>
    public bool TransportsSelection { get; init; }

    public CandidateLanes LanesOf(ModelSpec model) => _lanes ??= new(model.Family, Prior(), Candidates);

    public override Sums Begin(Workspace workspace, int shard) =>
        new(new double[Lanes.Count], []);

    [MethodImpl(Simd.Hot)]
    public override void Advance(Individual individual, Workspace workspace, ref RandomStream random)
    {
        var state = workspace.Sampler.Prepare(individual, this, workspace, ref random);
        var lanes = LanesOf(workspace.Model);
        if (lanes.Symmetric is { } symmetric)
        {
            workspace.Sampler.FindSmoothedResiduals(individual.Design, state, Population, symmetric, ref random);
        }

        if (TransportsSelection)
        {
            workspace.Sampler.RedrawUnselected(individual.Design, state, workspace, ref random);
        }

        var likelihood = workspace.Interweaving.LogLikelihood(individual.Design, state, lanes, TransportsSelection, ref random);
        (Vector512.Create<double>(workspace.Sums.Scalars) + likelihood).CopyTo(workspace.Sums.Scalars);
    }
}

/// <summary>A round that works with the latents, and with β integrated out.</summary>
internal abstract class LatentRound : Round
{
    public int Chain { get; init; }

    /// <summary>What is left of the last sweep's shape move. It counts only in the round that draws the latents.</summary>
    public required ErrorShift Shift { get; init; }

    /// <summary>The outcome of the interweaving step just before, which keeps the latents.</summary>
    public TransportMap? Transport { get; init; }

    /// <summary>Whether an earlier round of this sweep has drawn the latents.</summary>
    public bool KeepsLatents { get; init; }

    /// <summary>Whether ζ or the levels' effects have changed since the last round.</summary>
    public bool Rebases { get; init; }
}

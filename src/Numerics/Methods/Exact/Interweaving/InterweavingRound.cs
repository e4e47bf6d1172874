using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// Asks for the likelihood, with β integrated out, of several values of χ at once: one in each
/// vector lane. Each individual transports its σ and its latents to each of them, keeping their
/// standardised values (Yu and Meng's interweaving, 2011).
/// </summary>
[MemoryPackable]
internal sealed partial class InterweavingRound : ChainRound
{
    private CandidateLanes? _lanes;

    /// <summary>If γ is transported, the first is the current χ.</summary>
    public required Population[] Candidates { get; init; }

    /// <summary>Whether γ is transported too, and not held.</summary>
    public bool TransportsSelection { get; init; }

    public CandidateLanes LanesOf(ModelSpec model) => _lanes ??= new(model, Prior(), Candidates);

    public override Sums Begin(Workspace workspace, int shard) => new(new double[Lanes.Count], []);

    [MethodImpl(Simd.Hot)]
    public override void Advance(
        Individual individual,
        Workspace workspace,
        ref RandomStream random
    )
    {
        var state = IndividualChain.CatchUp(individual, this, workspace, ref random);
        var lanes = LanesOf(workspace.Model);
        if (lanes.Symmetric is { } symmetric)
        {
            workspace
                .Kernel<GibbsKernel>()
                .FindSmoothedResiduals(individual.Design, state, Population, symmetric, ref random);
        }

        if (TransportsSelection)
        {
            workspace
                .Kernel<GibbsKernel>()
                .RedrawUnselected(individual.Design, state, workspace, ref random);
        }

        var likelihood = workspace
            .Kernel<InterweavingKernel>()
            .LogLikelihood(individual.Design, state, lanes, TransportsSelection, ref random);
        (Vector512.Create<double>(workspace.Sums.Scalars) + likelihood).CopyTo(
            workspace.Sums.Scalars
        );
    }
}

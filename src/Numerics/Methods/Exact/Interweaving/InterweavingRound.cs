using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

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
    private CoefficientPrior? _symmetric;

    /// <summary>If γ is transported, the first is the current χ.</summary>
    public required Population[] Candidates { get; init; }

    /// <summary>Whether γ is transported too, and not held.</summary>
    public bool TransportsSelection { get; init; }

    /// <summary>
    /// Where a direction of c has c = 0, which is the same seen from any candidate. Null for any
    /// other direction.
    /// </summary>
    public Population? Symmetric { get; init; }

    public CoefficientPrior? SymmetricPrior() =>
        Symmetric is null ? null : _symmetric ??= new(Symmetric);

    public CandidateLanes LanesOf(ModelSpec model) => _lanes ??= new(model, Population, Candidates);

    public override bool NeedsEffects() => false;

    public override Sums Begin(Workspace workspace, int shard) => new(new double[Lanes.Count], []);

    [MethodImpl(Simd.Hot)]
    public override void Advance(Individual individual, Workspace workspace)
    {
        var state = InterweavingKernel.CatchUp(individual, this, workspace);
        var lanes = LanesOf(workspace.Model);
        if (TransportsSelection && individual.Design.Live.Length == 0)
        {
            return;
        }

        if (SymmetricPrior() is { } symmetric)
        {
            HalfNormalTilt.FindResiduals(
                individual.Design,
                state,
                Population,
                symmetric,
                workspace.Solver
            );
        }

        var likelihood = workspace
            .Kernel<InterweavingKernel>()
            .LogLikelihood(individual.Design, state, lanes, TransportsSelection, workspace.Random);
        (Vector512.Create<double>(workspace.Sums.Scalars) + likelihood).CopyTo(
            workspace.Sums.Scalars
        );
    }
}

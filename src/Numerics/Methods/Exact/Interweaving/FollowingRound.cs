using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// A round that may come after an <see cref="InterweavingRound"/>. The individuals then first go to
/// the candidate that was chosen.
/// </summary>
internal abstract class FollowingRound : ChainRound
{
    private CandidateLanes? _chosen;

    /// <summary>Null unless a transport is pending.</summary>
    public CandidateLanes? ChosenOf(ModelSpec model) =>
        Pending.Before is null
            ? null
            : _chosen ??= new(
                model,
                Pending.Before,
                [.. Enumerable.Repeat(Population, Lanes.Count)]
            );

    /// <inheritdoc cref="IndividualChain.CatchUp"/>
    [MethodImpl(Simd.Hot)]
    public SamplerState CatchUp(Individual individual, Workspace workspace, ref RandomStream random)
    {
        var state = IndividualChain.CatchUp(individual, this, workspace, ref random);
        if (ChosenOf(workspace.Model) is { } chosen)
        {
            workspace
                .Kernel<InterweavingKernel>()
                .Transport(individual.Design, state, chosen, keeps: true, out _);
            IndividualChain.SetScale(individual.Design, state, workspace);
        }

        for (var column = 1; Pending.Lane > 0 && column < state.Coefficients.Length; column++)
        {
            state.Coefficients[column] = (state.Candidates[column] >> Pending.Lane) & 1;
        }

        return state;
    }
}

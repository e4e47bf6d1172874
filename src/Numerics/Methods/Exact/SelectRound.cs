using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>Moves γ, and reports on what the population draws with β integrated out.</summary>
[MemoryPackable]
internal sealed partial class SelectRound : ChainRound
{
    // The places of its arrays.
    public const int Sizes = 0;
    public const int OfCentre = 1;
    public const int OfFixed = 2;
    public const int OfGaps = 3;

    /// <summary>Whether it reports the <see cref="JointRegression"/>.</summary>
    public bool Regresses { get; init; }

    public override bool NeedsEffects() => false;

    public override Sums Begin(Workspace workspace, int shard) =>
        new(
            [],
            [
                SizeCounts.NewHistograms(workspace.Model.Own.SelectableCount),
                CentreRegression.Zeros(workspace.Model),
                Regresses ? JointRegression.Zeros(workspace) : [],
                ThresholdMove.Zeros(workspace.Model),
            ]
        );

    [MethodImpl(Simd.Hot)]
    public override void Advance(Individual individual, Workspace workspace)
    {
        var design = individual.Design;
        var sums = workspace.Sums.Arrays;
        var state = InterweavingKernel.CatchUp(individual, this, workspace);
        IndividualChain.Weigh(state, workspace.Law);
        if (design.Live.Length > 0)
        {
            workspace.Solver.Select(
                design,
                state,
                state.Rows,
                Prior(),
                isBackwards: false,
                workspace.Random
            );
        }

        SizeCounts.Count(sums[Sizes], state.SelectedCount(), design.Live.Length, 1);
        CentreRegression.Add(
            sums[OfCentre],
            design.BetweenColumns,
            state.Sigma / workspace.SigmaCentre
        );
        if (Regresses)
        {
            workspace.Solver.Condition(design, state.Rows, Prior(), state.Coefficients);
            var regression = workspace.Kernel<JointRegression>();
            if (sums[OfGaps] is [])
            {
                regression.Add(state.Rows, state.Sigma, workspace);
            }
            else
            {
                regression.AddWithThresholds(design, state, sums[OfGaps], workspace);
            }
        }
    }
}

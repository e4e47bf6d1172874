using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// The end of a sweep of a list, in which the individuals take all their own steps. It also reports
/// their bounds, standardised as the errors are.
/// </summary>
[MemoryPackable]
internal sealed partial class TruncatedDrawRound : RecordingRound
{
    /// <summary>
    /// Whether they also learn the weights of a <see cref="TruncatedTransport"/>.
    /// </summary>
    public bool LearnsWeights { get; init; }

    public override Sums Begin(Workspace workspace, int shard)
    {
        var bounds = new double[SumGrid.Nodes];
        workspace.Kernel<GridBatch>().Begin(bounds);
        return DrawSumsWith(
            workspace,
            bounds,
            SizeCounts.NewHistograms(workspace.Model.Own.SelectableCount)
        );
    }

    [MethodImpl(Simd.Hot)]
    public override void Advance(Individual individual, Workspace workspace)
    {
        var design = individual.Design;
        var state = IndividualChain.Resume(individual, this, workspace);
        var likelihood = new TruncatedLikelihood(design, workspace);
        TruncatedTransport.Follow(individual, state, Pending, workspace);
        workspace.Kernel<TruncatedSteps>().Run(design, state, likelihood, workspace);
        if (LearnsWeights)
        {
            TruncatedTransport.LearnWeights(state, likelihood);
        }

        var bounds = workspace.Kernel<GridBatch>();
        var law = workspace.Law;
        for (var row = 0; row < state.Rows.Length; row++)
        {
            bounds.Add(
                ErrorGrid.PlaceOf(
                    (state.Rows[row].Error - likelihood.Gap(row))
                        / (state.Sigma * state.Rows[row].Scale),
                    law
                )
            );
        }

        SizeCounts.Count(
            new DrawSums(workspace.Sums).Sizes,
            state.SelectedCount(),
            design.Live.Length,
            1
        );
        Conclude(individual, state, workspace);
    }

    public override void Finish(Workspace workspace)
    {
        base.Finish(workspace);
        workspace.Kernel<GridBatch>().Finish();
    }
}

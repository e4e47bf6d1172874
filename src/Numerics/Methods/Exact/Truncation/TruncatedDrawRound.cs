using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// The end of a sweep of truncated data, in which the individuals take all their own steps.
/// </summary>
[MemoryPackable]
internal sealed partial class TruncatedDrawRound : RecordingRound
{
    /// <summary>
    /// Whether they also learn the weights of a <see cref="TruncatedTransport"/>.
    /// </summary>
    public bool LearnsWeights { get; init; }

    public override bool NeedsEffects() => true;

    public override Sums Begin(Workspace workspace, int shard)
    {
        var bounds = new double[SumGrid.Nodes];
        workspace.Kernel<TruncationKernel>().Bounds.Begin(bounds);
        return DrawSumsWith(
            workspace,
            bounds,
            SizeCounts.NewHistograms(workspace.Model.SelectableCount)
        );
    }

    public override void Advance(
        Individual individual,
        Workspace workspace,
        ref RandomStream random
    ) => workspace.Kernel<TruncationKernel>().Draw(individual, this, workspace, ref random);

    public override void Finish(Workspace workspace)
    {
        base.Finish(workspace);
        workspace.Kernel<TruncationKernel>().Bounds.Finish();
    }
}

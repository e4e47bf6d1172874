using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// Draws γ. With β integrated out, it reports either the <see cref="JointRegression"/>
/// or what a <see cref="VarianceMove"/> needs.
/// </summary>
[MemoryPackable]
internal sealed partial class SelectRound : FollowingRound
{
    public bool Regresses { get; init; }

    public override Sums Begin(Workspace workspace, int shard) =>
        new(
            [],
            [
                SizeCounts.NewHistograms(workspace.Model.Own.SelectableCount),
                Regresses ? JointRegression.Zeros(workspace) : [],
                Regresses ? [] : VarianceMove.NewGrids(),
                CentreRegression.Zeros(workspace.Model),
            ]
        );

    public override void Advance(
        Individual individual,
        Workspace workspace,
        ref RandomStream random
    ) => GibbsKernel.Select(individual, this, workspace, ref random);
}

/// <summary>What a <see cref="SelectRound"/> reports.</summary>
internal readonly struct SelectSums(Sums sums)
{
    /// <summary>The histograms of <see cref="SizeCounts"/>.</summary>
    public double[] Sizes => sums.Arrays[0];

    public double[] Regression => sums.Arrays[1];

    public double[] VarianceGrids => sums.Arrays[2];

    public double[] CentreRegression => sums.Arrays[3];
}

/// <summary>
/// The end of every sweep: σ and β. It reports their sums, and the standardised errors on an
/// <see cref="ErrorGrid"/>.
/// </summary>
[MemoryPackable]
internal sealed partial class DrawRound : RecordingRound
{
    public override Sums Begin(Workspace workspace, int shard) => DrawSumsWith(workspace);

    public override void Advance(
        Individual individual,
        Workspace workspace,
        ref RandomStream random
    ) => GibbsKernel.Draw(individual, this, workspace, ref random);
}

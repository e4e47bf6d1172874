using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// A <see cref="ScoreRound"/> that also reports on one factor as a <see cref="LevelRound"/> does,
/// from <see cref="NuggetDraws"/>.
/// </summary>
[MemoryPackable]
internal sealed partial class LevelScoreRound : ScoreRound, IByLevel
{
    public int Factor { get; init; }

    /// <inheritdoc cref="LevelRound.Regresses"/>
    public bool MovesFixed { get; init; }

    public int WidthOf(ModelSpec model) => LevelRound.WidthOf(model, Factor, MovesFixed);

    public override Sums Begin(Workspace workspace, int shard)
    {
        var sums = base.Begin(workspace, shard);
        return sums with { Arrays = [.. sums.Arrays, workspace.NewByLevel(this)] };
    }

    protected override int RegressorsOf(ModelSpec model) => MovesFixed ? model.FixedCount : 0;
}

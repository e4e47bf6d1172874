using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>
/// Asks what the rows say of one factor's effects, given the latents and the individuals'
/// coefficients. For each level it reports the sums of w and of w·e, with w = W/σ² and e the error
/// less δd, and perhaps of w·x. With slopes, each of a level's effects has such sums, times its
/// loading, and a row of the level's precision matrix in place of the first.
/// </summary>
[MemoryPackable]
internal sealed partial class LevelRound : ChainRound, IByLevel
{
    public const int Precision = 0;
    public const int Product = 1;
    public const int Columns = 2;

    public int Factor { get; init; }

    /// <inheritdoc cref="Nesting.IsWithinIndividuals"/>
    public bool IsWithinIndividuals { get; init; }

    /// <summary>Whether ζ is to move with the effects, which needs its regression too.</summary>
    public bool Regresses { get; init; }

    public static int WidthOf(ModelSpec model, int factor, bool regresses) =>
        model.Shared.Factors[factor].Size + 1 + (regresses ? model.FixedCount : 0);

    public int WidthOf(ModelSpec model) => WidthOf(model, Factor, Regresses);

    /// <summary>How the individuals follow the draw that comes of this round.</summary>
    public Change ChangeAfter(ModelSpec model) =>
        model.Shared.Factors[Factor].Slopes is null ? Change.Residuals : Change.Coefficients;

    public override Sums Begin(Workspace workspace, int shard) =>
        new([], [Regresses ? workspace.NewRegression() : [], workspace.NewByLevel(this)]);

    public override void Advance(Individual individual, Workspace workspace)
    {
        if (workspace.Model.Shared.Factors[Factor].Slopes is null)
        {
            workspace.Kernel<LevelKernel>().Report(individual, this, workspace);
        }
        else
        {
            workspace.Kernel<LevelSlopesKernel>().Report(individual, this, workspace);
        }
    }
}

using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>
/// Asks what the rows say of one factor's effects, given the latents and the individuals'
/// coefficients. For each level it reports the sums of w and of w·e, with w = W/σ² and e the error
/// less δd, and perhaps of w·x.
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

    public int WidthOf(ModelSpec model) => Columns + (Regresses ? model.FixedCount : 0);

    public override Sums Begin(Workspace workspace, int shard) =>
        new([], [Regresses ? workspace.NewRegression() : [], workspace.NewByLevel(this)]);

    public override void Advance(Individual individual, Workspace workspace) =>
        workspace.Kernel<LevelKernel>().Report(individual, this, workspace);
}

using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// A shard's individuals in teams. The teams depend on the individuals alone, so they are the same
/// on any silo and after any restart.
/// </summary>
internal sealed class ShardTeams : IBorrower
{
    private readonly Individual[] _individuals;

    /// <summary>A block takes as long as its longest lane, so like goes with like.</summary>
    private ShardTeams(Individual[] individuals, Workspace workspace)
    {
        _individuals = individuals;
        Levels = workspace.Levels;
        Teams =
        [
            .. individuals
                .OrderByDescending(one => Block.DenseColumnsOf(one.Design) > 0)
                .ThenByDescending(one => one.Design.RowCount)
                .ThenBy(one => OffCentre(one.Design))
                .Chunk(Block.Size)
                .Select(alike => new Team(alike, this, workspace.Model)),
        ];
    }

    public Team[] Teams { get; }

    public ShardLevels Levels { get; }

    /// <summary>They are formed once, and last as long as the same individuals attend.</summary>
    public static ShardTeams Of(List<Individual> individuals, Workspace workspace) =>
        individuals is [{ Loan: Team.Member { Shard: var known } }, ..]
        && ReferenceEquals(known.Levels, workspace.Levels)
        && known._individuals.SequenceEqual(individuals, ReferenceEqualityComparer.Instance)
            ? known
            : new([.. individuals], workspace);

    /// <summary>
    /// Careers that lie alike about the centre enter their ramps at the same steps. The order turns
    /// round with each length, so that a block with two lengths is alike too.
    /// </summary>
    private static int OffCentre(IndividualDesign design) =>
        (2 * design.Centre.Ramp - design.Live.Length) * (design.RowCount % 2 == 0 ? 1 : -1);
}

using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Fitting;

/// <summary>
/// Asks what the individuals' rows say of ζ and of new levels' effects, with their own coefficients
/// integrated out. It reports C′VC, where C has the fixed columns as <see cref="KnownLevels"/>
/// follow them, and then the loadings of each effect of each new level.
/// </summary>
[MemoryPackable]
internal sealed partial class InformationRound : KnownLevelRound
{
    /// <summary>The Fisher information of one standardised error about its location.</summary>
    public double PerRow { get; init; }

    /// <summary>
    /// For each factor, the first of its new levels. All its later levels are new too.
    /// </summary>
    public int[] FirstLevels { get; init; } = [];

    public override Sums Begin(Workspace workspace, int shard) =>
        new([], [new double[Width(workspace.Model) * Width(workspace.Model)]]);

    public override void Advance(Individual individual, Workspace workspace)
    {
        var columns = ColumnsOf(individual, workspace);
        var width = Width(workspace.Model);

        // An outcome's latents say at least as much as it does itself.
        var hasOutcomes = workspace.Model.Row.Outcome is not null;
        foreach (var (place, values) in columns)
        {
            var weighted = TimesPrecision(
                individual,
                workspace,
                row => hasOutcomes ? row.Precision : PerRow / (row.Scale * row.Scale),
                values
            );
            foreach (var other in columns)
            {
                workspace.Sums.Arrays[0][place * width + other.Place] += Simd.Dot(
                    weighted,
                    other.Values
                );
            }
        }
    }

    private int Width(ModelSpec model) =>
        model.FixedCount + model.Shared.Counts.Sum() - FirstLevels.Sum();

    /// <summary>Those columns of C that are not zero in the individual's rows.</summary>
    private List<(int Place, double[] Values)> ColumnsOf(Individual individual, Workspace workspace)
    {
        var design = individual.Design;
        var model = workspace.Model;
        var columns = new List<(int Place, double[] Values)>();
        for (var column = 0; column < model.FixedCount; column++)
        {
            var values = FollowingColumn(individual, workspace, column);
            for (var row = 0; row < values.Length; row++)
            {
                values[row] += design.FixedRow(row)[column];
            }

            columns.Add((column, values));
        }

        var earlier = model.FixedCount;
        foreach (var (factor, first) in FirstLevels.Index())
        {
            foreach (var level in design.Levels[factor].Where(level => level >= first).Distinct())
            {
                for (var effect = 0; effect < model.Shared.Factors[factor].Size; effect++)
                {
                    var loadings = Arrays.Of(design.RowCount, row =>
                        design.Levels[factor][row] == level
                            ? design.LevelLoadings(factor, row)[effect]
                            : 0
                    );
                    columns.Add((earlier + level + effect - first, loadings));
                }
            }

            earlier += model.Shared.Counts[factor] - first;
        }

        return columns;
    }
}

namespace SparseLme.Numerics;

/// <summary>What a grouping factor is nested in. Its effects then trade against those above it, and are moved together with them.</summary>
/// <param name="IsWithinIndividuals">Whether no level has rows of two individuals.</param>
/// <param name="Parents">For each factor that it is nested in, each level's level there, or −1 if it has no rows. Otherwise empty.</param>
[MemoryPackable]
internal sealed partial record Nesting(bool IsWithinIndividuals, int[][] Parents)
{
    public static async Task<Nesting> Find(FitContext fit, int factor)
    {
        var round = new NestingRound
        {
            Number = fit.NextRound(),
            Factor = factor,
        };
        var levels = (await fit.Total(round)).Arrays[^1].Chunk(round.WidthOf(fit.Model)).ToArray();
        return new(
            Array.TrueForAll(levels, sums => sums[NestingRound.Individuals] <= 1),
            [.. fit.Model.LevelCounts.Select((_, other) => other == factor ? [] : ParentsIn(levels, NestingRound.Moments + 2 * other))]
        );
    }

    /// <summary>A level has one parent if the parents' numbers have no variance over its rows.</summary>
    private static int[] ParentsIn(double[][] levels, int at) =>
        Array.TrueForAll(levels, sums => (Int128)sums[NestingRound.Rows] * (Int128)sums[at + 1] == (Int128)sums[at] * (Int128)sums[at])
            ? Array.ConvertAll(levels, sums => sums[NestingRound.Rows] == 0 ? -1 : (int)(sums[at] / sums[NestingRound.Rows]))
            : [];
}

/// <summary>Reports for each level its rows, its individuals, and the sum and squares of its rows' levels in each factor.</summary>
[MemoryPackable]
internal sealed partial class NestingRound : Round, IByLevel
{
    public const int Rows = 0;
    public const int Individuals = 1;
    public const int Moments = 2;

    public int Factor { get; init; }

    public int WidthOf(ModelSpec model) => Moments + 2 * model.LevelCounts.Length;

    public override Sums Begin(Workspace workspace, int shard) =>
        new([], [new double[workspace.Levels.Numbers[Factor].Length * WidthOf(workspace.Model)]]);

    public override void Advance(Individual individual, Workspace workspace, ref RandomStream random)
    {
        var width = WidthOf(workspace.Model);
        var slots = individual.SlotsIn(workspace.Levels)[Factor];
        var seen = new HashSet<int>();
        for (var row = 0; row < slots.Length; row++)
        {
            var sums = workspace.Sums.Arrays[0].AsSpan(slots[row] * width, width);
            sums[Rows]++;
            sums[Individuals] += seen.Add(slots[row]) ? 1 : 0;
            foreach (var (other, levels) in individual.Design.Levels.Index())
            {
                sums[Moments + 2 * other] += levels[row];
                sums[Moments + 2 * other + 1] += (double)levels[row] * levels[row];
            }
        }
    }
}

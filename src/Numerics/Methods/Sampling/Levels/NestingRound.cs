using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>
/// Reports for each level its rows, its individuals, and the sum and squares of its rows' levels in
/// each factor.
/// </summary>
[MemoryPackable]
internal sealed partial class NestingRound : Round, IByLevel
{
    public const int Rows = 0;
    public const int Individuals = 1;
    public const int Moments = 2;

    public int Factor { get; init; }

    public static async Task<Nesting> Find(FitContext fit, int factor)
    {
        var factors = fit.Model.Shared.Factors;
        var round = new NestingRound { Factor = factor };
        var levels = (await fit.Total(round)).Arrays[^1].Chunk(round.WidthOf(fit.Model)).ToArray();
        return new Nesting(
            Array.TrueForAll(levels, sums => sums[Individuals] <= 1),
            [
                .. factors.Select(
                    (parent, other) =>
                        other != factor && parent.Slopes is null && factors[factor].Slopes is null
                            ? ParentsIn(levels, Moments + 2 * other)
                            : []
                ),
            ],
            Array.ConvertAll(levels, sums => (int)sums[Rows]),
            2 * levels.Sum(sums => sums[Individuals]) >= levels.Sum(sums => sums[Rows])
        );
    }

    public int WidthOf(ModelSpec model) => Moments + 2 * model.Shared.Counts.Length;

    public override Sums Begin(Workspace workspace, int shard) =>
        new([], [workspace.NewByLevel(this)]);

    public override void Advance(Individual individual, Workspace workspace)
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

    /// <summary>
    /// A level has one parent if the parents' numbers have no variance over its rows.
    /// </summary>
    private static int[] ParentsIn(double[][] levels, int at) =>
        Array.TrueForAll(levels, sums =>
            (Int128)sums[Rows] * (Int128)sums[at + 1] == (Int128)sums[at] * (Int128)sums[at]
        )
            ? Array.ConvertAll(levels, sums => sums[Rows] == 0 ? -1 : (int)(sums[at] / sums[Rows]))
            : [];
}

namespace SparseLme.Numerics.Model;

/// <summary>
/// Columns that individuals share, in blocks. The effects of one block are N(0, s²), with s²
/// learnt, and given them the individuals are independent again. A row is 1 in one column of each
/// block: a block is a grouping factor, and its columns are the levels.
/// </summary>
internal sealed class PenalisedColumns(TermList terms)
{
    private readonly int _columnsAt = terms.StartOf<GroupsTerm>();

    /// <summary>How many columns each block has.</summary>
    public int[] Counts { get; } = terms.Find<GroupsTerm>()?.LevelCounts ?? [];

    /// <summary>Each block's s².</summary>
    public Parameter[] Variances { get; } = [.. terms.Find<GroupsTerm>()?.Parameters() ?? []];

    /// <summary>
    /// A row's column in a block, or one of the codes of <see cref="GroupsTerm"/>.
    /// </summary>
    public int ColumnOf(ReadOnlySpan<double> stored, int block) => (int)stored[_columnsAt + block];
}

namespace SparseLme.Numerics.Engine;

/// <summary>
/// What a grouping factor is nested in. Its effects then trade against those above it, and are
/// moved together with them.
/// </summary>
/// <param name="IsWithinIndividuals">Whether no level has rows of two individuals.</param>
/// <param name="Parents">
/// For each factor that it is nested in, each level's level there, or −1 if it has no rows.
/// Otherwise empty, as it is if either factor has slopes.
/// </param>
/// <param name="Rows">Of each level. A state from an earlier format has none.</param>
/// <param name="IsSpread">
/// Whether an individual typically has no more than two rows of any one level, as with
/// competitions.
/// </param>
[MemoryPackable]
internal sealed partial record Nesting(
    bool IsWithinIndividuals,
    int[][] Parents,
    int[] Rows,
    bool IsSpread
)
{
    [MemoryPackIgnore]
    public LevelSizes Sizes => field ??= new(Rows);
}

/// <summary>A factor's levels in classes, by their number of rows.</summary>
internal sealed class LevelSizes
{
    public LevelSizes(int[] rowsOfLevels)
    {
        Rows = [.. rowsOfLevels.Distinct().Order()];
        ClassOf = Array.ConvertAll(rowsOfLevels, rows => Array.BinarySearch(Rows, rows));
    }

    /// <summary>Those of a level in each class.</summary>
    public int[] Rows { get; }

    /// <summary>For each level.</summary>
    public int[] ClassOf { get; }
}

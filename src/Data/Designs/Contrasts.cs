using MemoryPack;

namespace SparseLme.Data;

/// <summary>
/// How a caller codes a factor, where that is not by treatment contrasts: R's contrast matrix.
/// </summary>
/// <param name="Names">What follows the factor's name in each column's.</param>
/// <param name="Rows">Each level's value in each column.</param>
[MemoryPackable]
internal sealed partial record Contrasts(string[] Names, Dictionary<string, double[]> Rows)
{
    /// <summary>A level that it lacks counts as zero.</summary>
    public double[] Column(int column, string?[] labels) =>
        Array.ConvertAll(labels, label =>
            label is not null && Rows.TryGetValue(label, out var row) ? row[column] : 0
        );

    /// <summary>
    /// Without the other levels, or the columns that only they had, whose names may be theirs.
    /// </summary>
    public Contrasts Keeping(IReadOnlyCollection<string> levels)
    {
        var rows = Rows.Where(row => levels.Contains(row.Key)).ToList();
        int[] columns =
        [
            .. Enumerable
                .Range(0, Names.Length)
                .Where(column => rows.Exists(row => row.Value[column] != 0)),
        ];
        return new(
            Array.ConvertAll(columns, column => Names[column]),
            rows.ToDictionary(
                row => row.Key,
                row => Array.ConvertAll(columns, column => row.Value[column])
            )
        );
    }

    public Contrasts Renamed(Func<string, string> rename) =>
        new(
            Array.ConvertAll(Names, name => rename(name)),
            Rows.DistinctBy(row => rename(row.Key))
                .ToDictionary(row => rename(row.Key), row => row.Value)
        );
}

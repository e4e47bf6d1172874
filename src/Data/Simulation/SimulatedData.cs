namespace SparseLme.Data;

/// <summary>
/// A simulated table, the formula that is true of it, and the values that made it.
/// </summary>
internal sealed record SimulatedData(
    string Formula,
    string[] Names,
    List<string[]> Rows,
    List<TrueValue> Truth
)
{
    public Table ToTable() =>
        new(
            "The simulation",
            Names,
            [.. Names.Select((_, column) => Rows.Select(row => row[column]).ToArray())],
            [.. Enumerable.Range(1, Rows.Count)],
            null
        );

    /// <summary>
    /// A value rounded as it will be written, so that the truth is true of the file.
    /// </summary>
    public static double Round(double value, int decimals) => Math.Round(value, decimals) + 0.0;
}

/// <param name="Id">Empty for a population parameter.</param>
/// <param name="Row">For a value that belongs to one row, its number from 1.</param>
internal sealed record TrueValue(string Id, string Term, double Value, int? Row = null);

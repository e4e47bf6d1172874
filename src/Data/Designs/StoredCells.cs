namespace SparseLme.Data;

/// <summary>The text of rows that a fit has stored, or is about to.</summary>
internal static class StoredCells
{
    public static Table Table(Design design, IReadOnlyList<string[]> cells) =>
        new(
            "the stored data",
            design.TableNames,
            [
                .. design.TableNames.Select(
                    (_, column) => cells.Select(row => row[column]).ToArray()
                ),
            ],
            [.. Enumerable.Range(1, cells.Count)],
            null
        );

    /// <summary>In the order in which they came.</summary>
    public static Table Table(Design design, IEnumerable<IndividualRows> individuals) =>
        Table(
            design,
            [
                .. individuals
                    .SelectMany(rows => rows.Numbers.Zip(rows.Cells))
                    .OrderBy(row => row.First)
                    .Select(row => row.Second),
            ]
        );
}

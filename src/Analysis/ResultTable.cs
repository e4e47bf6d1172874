namespace SparseLme.Analysis;

/// <summary>
/// A command's answer: columns of text, and then columns of numbers, in which NaN is "does not
/// apply".
/// </summary>
internal sealed record ResultTable(
    string[] TextNames,
    string[] NumberNames,
    IEnumerable<ResultRow> Rows
)
{
    /// <summary>The columns of a user's table that the columns we add will not replace.</summary>
    public static int[] Surviving(string[] names, string[] added) =>
        [.. Enumerable.Range(0, names.Length).Where(column => !added.Contains(names[column]))];

    /// <summary>Each row by column name, for JSON.</summary>
    public IEnumerable<Dictionary<string, object?>> Objects() =>
        Rows.Select(row =>
            TextNames
                .Zip<string, object?>(row.Texts)
                .Concat(
                    NumberNames.Zip(
                        row.Numbers.Select(number =>
                            double.IsFinite(number) ? (object?)number : null
                        )
                    )
                )
                .DistinctBy(cell => cell.First)
                .ToDictionary()
        );
}

internal sealed record ResultRow(string[] Texts, params double[] Numbers);

namespace SparseLme.Reports;

/// <summary>A command's answer: columns of text, and then columns of numbers, in which NaN is "does not apply".</summary>
internal sealed record ResultTable(string[] TextNames, string[] NumberNames, IEnumerable<ResultRow> Rows)
{
    private IEnumerable<string> Lines => Rows.Select(row => Csv.Line(row.Texts, row.Numbers));

    public void WriteCsv(TextWriter writer) => Csv.Write(writer, [.. TextNames, .. NumberNames], Lines);

    public void WriteCsv(string path) => Csv.Write(path, [.. TextNames, .. NumberNames], Lines);

    /// <summary>Each row by column name, for JSON.</summary>
    public IEnumerable<Dictionary<string, object?>> Objects() =>
        Rows.Select(row =>
            TextNames
                .Zip<string, object?>(row.Texts)
                .Concat(NumberNames.Zip(row.Numbers.Select(number => double.IsFinite(number) ? (object?)number : null)))
                .DistinctBy(cell => cell.First)
                .ToDictionary()
        );
}

internal sealed record ResultRow(string[] Texts, params double[] Numbers);

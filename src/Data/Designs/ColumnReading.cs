namespace SparseLme.Data;

/// <summary>How one column was read, as <c>check</c> shows it.</summary>
internal sealed record ColumnReading(string Name, string Type, int Missing, string Values)
{
    public static ColumnReading Of(
        Table table,
        int column,
        double[]? numbers,
        double[]? days,
        string?[]? labels,
        bool isId
    )
    {
        var name = table.Names[column];
        if ((numbers ?? days) is { } values)
        {
            double[] sorted = [.. values.Where(double.IsFinite).Order()];
            Func<double, string> show = numbers is null
                ? day => DateText.Format((int)day)
                : value => $"{value:G7}";
            var type =
                numbers is null ? "date"
                : Array.Exists(table.Columns[column], cell =>
                    cell.Contains(':', StringComparison.Ordinal)
                )
                    ? "seconds"
                : "number";
            var range =
                sorted.Length == 0
                    ? ""
                    : $"{show(sorted[0])} to {show(sorted[^1])}, median {show(ValueRange.Of(sorted).Median)}";
            return new(name, type, values.Length - sorted.Length, range);
        }

        var levels = Factors.Ordered(null, [.. labels!.OfType<string>().Distinct()]);
        return new(
            name,
            isId ? "id" : "factor",
            labels!.Count(label => label is null),
            $"{Wording.Count(levels.Length, isId ? "id" : "level")}: {Wording.List(levels.Select(Wording.Quote))}"
        );
    }
}

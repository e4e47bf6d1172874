namespace SparseLme.Data;

/// <summary>Reads the columns that a command's flags name, which need not be in the formula.</summary>
internal sealed class SideColumns(
    Design design,
    Table table,
    ReadSettings settings,
    ICollection<string> warnings
)
{
    private readonly ColumnReader _reader = new(
        design.Formula,
        table,
        settings.After(design.ReadSettings),
        null,
        warnings
    );

    /// <summary>None may be missing.</summary>
    public string[] Labels(string name)
    {
        var column = table.Find(name);
        var labels = _reader.Labels(column);
        return Array.IndexOf(labels, null) is >= 0 and var row
            ? throw Missing(column, row)
            : [.. labels.OfType<string>()];
    }

    /// <summary>Each row's value of a flag that is a number, a time or the name of a column.</summary>
    public double[] Numbers(string text)
    {
        if (NumberText.Parse(text, '.') is var number && double.IsFinite(number))
        {
            return [.. Enumerable.Repeat(number, table.RowCount)];
        }

        var column = table.Find(text);
        return Complete(column, _reader.Numbers(column));
    }

    /// <summary>Numbers, or else the numbers of days.</summary>
    public (double[] Values, bool AreDates) Times(string name)
    {
        var column = table.Find(name);
        var areDates = !_reader.HoldsNumbers(column);
        return (
            Complete(column, areDates ? _reader.Dates(column) : _reader.Numbers(column)),
            areDates
        );
    }

    private double[] Complete(int column, double[] values) =>
        Array.FindIndex(values, double.IsNaN) is >= 0 and var row
            ? throw Missing(column, row)
            : values;

    private InputException Missing(int column, int row) =>
        new(
            $"{table.Place(row)}: {Wording.Quote(table.Names[column])} is missing, and every row needs it."
        );
}

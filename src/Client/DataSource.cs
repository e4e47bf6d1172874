using System.Collections;

namespace SparseLme;

/// <summary>Rows to fit, to add to a fit or to predict.</summary>
public sealed class DataSource
{
    private DataSource(TableSource source) => Source = source;

    internal TableSource Source { get; }

    /// <summary>
    /// A CSV, TSV, Excel or Parquet file, which may be gzipped. The path <c>-</c> is standard
    /// input.
    /// </summary>
    public static DataSource FromFile(string path, ReadOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(path);
        return new(TableSource.FromFile(path, (options ?? new()).ToSettings()));
    }

    /// <summary>
    /// Named columns of equal length, which are copied. They may hold numbers, strings, booleans,
    /// dates and time spans. Null and NaN are missing.
    /// </summary>
    public static DataSource FromColumns(
        params IEnumerable<(string Name, IEnumerable Values)> columns
    )
    {
        ArgumentNullException.ThrowIfNull(columns);
        var texts = columns
            .Select(column =>
                (column.Name, Cells: column.Values.Cast<object?>().Select(TypedCell.Text).ToArray())
            )
            .ToList();
        var rows = texts.Count > 0 ? texts[0].Cells.Length : 0;
        if (texts.Find(column => column.Cells.Length != rows) is { Name: not null } uneven)
        {
            throw new InputException(
                $"Column {Wording.Quote(uneven.Name)} has {uneven.Cells.Length:N0} values, but {Wording.Quote(texts[0].Name)} has {rows:N0}."
            );
        }

        var table = new Table(
            "The data",
            [.. texts.Select(column => column.Name)],
            [.. texts.Select(column => column.Cells)],
            [.. Enumerable.Range(1, rows)],
            null
        );
        return new(TableSource.FromTable(table));
    }
}

/// <summary>Settles what a file cannot say for itself. Most files need none of this.</summary>
public sealed record ReadOptions
{
    /// <summary>More spellings of "missing", such as DNF. A fit remembers them.</summary>
    public IReadOnlyList<string> MissingValues { get; init; } = [];

    /// <summary>The name, or the number from 1, of a workbook's sheet.</summary>
    public string? Sheet { get; init; }

    /// <summary>The name of a text file's encoding, such as windows-1250.</summary>
    public string? Encoding { get; init; }

    /// <summary>Whether 1,234 is a little more than one.</summary>
    public bool? DecimalComma { get; init; }

    /// <summary>Whether 01/02/2024 is the first of February.</summary>
    public bool? DayFirst { get; init; }

    /// <summary>
    /// The day from which dates that are numbers count, if it is not a spreadsheet's.
    /// </summary>
    public DateOnly? DateOrigin { get; init; }

    internal ReadSettings ToSettings() =>
        new()
        {
            Missing = [.. MissingValues],
            Sheet = Sheet,
            Encoding = Encoding,
            DecimalComma = DecimalComma,
            DayFirst = DayFirst,
            DateOrigin = DateOrigin is { } day ? DateText.Format(day.DayNumber) : null,
        };
}

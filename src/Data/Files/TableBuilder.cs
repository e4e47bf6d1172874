namespace SparseLme.Data;

/// <summary>
/// Gathers the rows below a header into a <see cref="Table"/>, within the limits.
/// </summary>
internal sealed class TableBuilder
{
    private readonly string _source;
    private readonly string[] _names;
    private readonly List<string>[] _columns;
    private readonly List<int> _lines = [];
    private readonly List<int> _notable = [];
    private int _skipped;

    public TableBuilder(string source, string[] names)
    {
        if (names.Length > Limits.Columns)
        {
            throw Limits.Exceeded(source, Limits.Columns, "columns");
        }

        _source = source;
        _names = names;
        _columns = Array.ConvertAll(names, _ => new List<string>());
    }

    public int Width => _names.Length;

    public static void CheckSize(string source, long rows, long columns)
    {
        if (rows > Limits.Rows || rows * columns > Limits.Cells)
        {
            throw rows > Limits.Rows
                ? Limits.Exceeded(source, Limits.Rows, "rows")
                : Limits.Exceeded(source, Limits.Cells, "cells");
        }
    }

    /// <summary>
    /// A cell without stray spaces, or the apostrophe that keeps a spreadsheet from running it.
    /// </summary>
    public static ReadOnlySpan<char> Clean(ReadOnlySpan<char> cell)
    {
        cell = cell.Trim().Trim("\uFEFF\u200B\u200E\u200F\u001A").Trim();
        return cell is ['\'', '=' or '+' or '-' or '@', ..] ? cell[1..] : cell;
    }

    /// <summary>
    /// Adds a row, unless it is empty or repeats the header, as in files that were joined. Cells it
    /// lacks are empty.
    /// </summary>
    public bool Add(int line, ReadOnlySpan<string> cells)
    {
        if (!cells.ContainsAnyExcept("") || cells.SequenceEqual(_names))
        {
            _skipped++;
            if (cells.Length > 1)
            {
                _notable.Add(line);
            }
            return false;
        }

        CheckSize(_source, _lines.Count + 1, Width);
        for (var column = 0; column < Width; column++)
        {
            _columns[column].Add(column < cells.Length ? cells[column] : "");
        }

        _lines.Add(line);
        return true;
    }

    /// <summary>
    /// Blank lines, and any rows that trail the last real one, are counted but need no warning.
    /// </summary>
    public Table Build(char? separator, ICollection<string> warnings)
    {
        var inner = _notable.FindAll(line => line < _lines.LastOrDefault());
        if (inner is [var first, ..])
        {
            warnings.Add(
                $"{_source} has {Wording.Count(inner.Count, "row")} with no values or with the header again, first {(separator is null ? "row" : "line")} {first}. They were skipped."
            );
        }

        var kept = Enumerable
            .Range(0, Width)
            .Where(column => _names[column] != "" || _columns[column].Exists(cell => cell != ""))
            .ToArray();
        return new(
            _source,
            [.. kept.Select(column => _names[column])],
            [.. kept.Select(column => _columns[column].ToArray())],
            [.. _lines],
            separator
        )
        {
            Skipped = _skipped,
        };
    }
}

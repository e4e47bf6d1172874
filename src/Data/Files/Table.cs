namespace SparseLme.Data;

/// <summary>Named columns of trimmed text, as every kind of file is first read.</summary>
/// <param name="Source">The file's name, for messages.</param>
/// <param name="Lines">Where each row is in the file.</param>
/// <param name="Separator">
/// What parted the fields, or null if the file's cells have types and its numbers are beyond doubt.
/// </param>
internal sealed record Table(
    string Source,
    string[] Names,
    string[][] Columns,
    int[] Lines,
    char? Separator
)
{
    public int RowCount => Lines.Length;

    /// <summary>How many rows below the header were empty, or the header again.</summary>
    public int Skipped { get; init; }

    /// <summary>
    /// For each column, its type and values if its sender knew them. Null if the table is all text.
    /// </summary>
    public TypedColumn[]? Types { get; init; }

    public static Table Of(
        string source,
        int rows,
        IReadOnlyList<(string Name, TypedColumn Values)> columns
    ) =>
        new(
            source,
            [.. columns.Select(column => column.Name)],
            [.. columns.Select(column => column.Values.Cells())],
            [.. Enumerable.Range(1, rows)],
            null
        )
        {
            Types = [.. columns.Select(column => column.Values)],
        };

    /// <summary>Some of its rows, as text alone.</summary>
    public Table Take(int[] rows) =>
        this with
        {
            Columns = [.. Columns.Select(cells => Array.ConvertAll(rows, row => cells[row]))],
            Lines = Array.ConvertAll(rows, row => Lines[row]),
            Types = null,
        };

    /// <summary>
    /// The key under which names match: letter case, and spaces against dots or underscores, do not
    /// matter.
    /// </summary>
    public static string KeyOf(string name) =>
        string.Join(
            ' ',
            Accents
                .Compose(name)
                .ToUpperInvariant()
                .Split(
                    [' ', '\t', '\n', '\r', '\u00A0', '_', '.'],
                    StringSplitOptions.RemoveEmptyEntries
                )
        );

    public string Place(int row) =>
        $"{Source}, {(Separator is null ? "row" : "line")} {Lines[row]}";

    public string Places(IEnumerable<int> rows) =>
        $"{(Separator is null ? "row" : "line")}{(rows.Skip(1).Any() ? "s" : "")} {Wording.List(rows.Select(row => $"{Lines[row]}"))}";

    public InputException Fault(int column, int row, string problem) =>
        new(Messages.BadValue.With(Place(row), Names[column], Columns[column][row], problem));

    /// <summary>
    /// The columns of this name: those that match exactly, or else those that match by
    /// <see cref="KeyOf"/>.
    /// </summary>
    public int[] Matches(string name)
    {
        var all = Enumerable.Range(0, Names.Length);
        var key = KeyOf(name);
        return
        [
            .. Names.Contains(name)
                ? all.Where(column => Names[column] == name)
                : all.Where(column => KeyOf(Names[column]) == key),
        ];
    }

    public int Find(string name)
    {
        var matches = Matches(name);
        if (matches.Length > 1)
        {
            throw new InputException(
                $"{Source} has {matches.Length} columns called {Wording.Quote(name)}. Give each its own name."
            );
        }

        if (matches is [var only])
        {
            return only;
        }

        var guess = Wording.Nearest(name, Names) is { } nearest
            ? $"Did you mean {Wording.Quote(nearest)}? "
            : "";
        var columns = Wording.List(
            Names.Where(other => other is not ("" or RowKeys.Column)).Select(Wording.Quote)
        );
        throw new InputException(
            Messages.NoColumn.With(Source, name, $"{guess}Its columns are {columns}.")
        );
    }
}

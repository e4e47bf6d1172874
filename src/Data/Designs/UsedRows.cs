namespace SparseLme.Data;

/// <summary>
/// The rows of a table that have every value a formula uses, the response and the id included.
/// </summary>
/// <param name="Table">Those rows, normalised.</param>
internal sealed record UsedRows(
    Table Table,
    Inputs Inputs,
    string[] Ids,
    int Dropped,
    Dictionary<string, int> MissingCounts
)
{
    /// <summary>The whole table, as it was read.</summary>
    public required Table Source { get; init; }

    /// <summary>Where each row is in that.</summary>
    public required int[] SourceRows { get; init; }

    /// <summary>The ids that occur only in rows that were dropped.</summary>
    public required HashSet<string> Emptied { get; init; }

    public required Lazy<List<ColumnReading>> Readings { get; init; }

    /// <summary>
    /// For each row that was dropped, its id if it has one, and the columns that it lacks.
    /// </summary>
    public required (string? Id, string[] Lacking)[] Incomplete { get; init; }

    /// <summary>
    /// The id of each row that was left out as one of the <see cref="RepeatedRows"/>.
    /// </summary>
    public string[] Repeats { get; init; } = [];

    /// <summary>Null if no row was dropped.</summary>
    public static string? DropWarning(int dropped, int used, Dictionary<string, int> missing) =>
        dropped == 0 ? null : Messages.RowsDropped.With(dropped, dropped + used, Counts(missing));

    public static UsedRows Read(
        Formula formula,
        Table table,
        ReadSettings settings,
        Vocabulary? known,
        ICollection<string> warnings
    )
    {
        // Every name is checked before any value.
        formula.Columns.ToList().ForEach(name => table.Find(name));
        var reader = new InputReader(formula, table, settings, known, warnings);
        reader.ReadResponse();
        formula.Additions.Expressions.ToList().ForEach(reader.Read);
        reader.ReadVariables();
        var ids = reader.ReadIds();
        formula.OtherGroups.ToList().ForEach(reader.ReadLevels);
        RefuseCensoredWithoutLimit(formula, table, reader, known);
        var rows = reader.CompleteRows();
        var missing = reader.MissingCounts;
        if (rows.Length == 0)
        {
            throw new InputException(
                table.RowCount == 0
                    ? $"{table.Source} has a header but no rows."
                    : $"Every row of {table.Source} lacks a value: {Counts(missing)}."
            );
        }

        if (DropWarning(table.RowCount - rows.Length, rows.Length, missing) is { } warning)
        {
            warnings.Add(warning);
        }

        var whole = reader.Normalised(respells: true);
        return new(
            whole.Take(rows),
            reader.Inputs.Take(rows),
            Array.ConvertAll(rows, row => ids[row]!),
            table.RowCount - rows.Length,
            missing
        )
        {
            Source = table,
            SourceRows = rows,
            Emptied = [.. ids.OfType<string>().Except(rows.Select(row => ids[row]!))],
            Readings = new(reader.Columns.Readings),
            Incomplete =
                rows.Length == table.RowCount
                    ? []
                    : [.. reader.IncompleteRows().Select(row => (ids[row.Row], row.Lacking))],
        };
    }

    public UsedRows WithoutRepeats(int[] repeats)
    {
        int[] kept = [.. Enumerable.Range(0, Ids.Length).Except(repeats)];
        return this with
        {
            Table = Table.Take(kept),
            Inputs = Inputs.Take(kept),
            Ids = Array.ConvertAll(kept, row => Ids[row]),
            SourceRows = Array.ConvertAll(kept, row => SourceRows[row]),
            Repeats = Array.ConvertAll(repeats, row => Ids[row]),
        };
    }

    /// <summary>A fit words that one anew as its rows change.</summary>
    public string[] WithoutDropWarning(IEnumerable<string> warnings) =>
        [
            .. warnings.Where(warning =>
                warning != DropWarning(Dropped, Ids.Length + Repeats.Length, MissingCounts)
            ),
        ];

    /// <summary>How many values each column lacks, for a message.</summary>
    public static string Counts(Dictionary<string, int> missing) =>
        string.Join(", ", missing.Select(pair => $"{pair.Value:N0} in {Wording.Quote(pair.Key)}"));

    /// <summary>
    /// Such a row is no mere gap. Dropping it would leave out the lowest or the highest results.
    /// </summary>
    private static void RefuseCensoredWithoutLimit(
        Formula formula,
        Table table,
        InputReader reader,
        Vocabulary? known
    )
    {
        if (formula.Additions.Censoring is not { } censoring)
        {
            return;
        }

        var limits = NamesIn(formula.Response).Except(NamesIn(censoring.Code)).ToList();
        int[] blank =
        [
            .. reader
                .IncompleteRows()
                .Where(row => row.Lacking.All(limits.Contains))
                .Select(row => row.Row),
        ];
        var sides =
            blank.Length == 0
                ? []
                : censoring.Sides(reader.Inputs.Take(blank), known?.Bases.Copy() ?? new());
        var censored = blank.Where((_, at) => sides[at] != 0).ToList();
        if (censored.Count > 0)
        {
            throw new InputException(
                $"{table.Source} has {Wording.Count(censored.Count, "row")} that {censoring.Text} codes as censored, with no {Wording.List(limits.Select(Wording.Quote))}: "
                    + $"{table.Places(censored)}. A censored row needs its limit as the result, such as 50 for a value below 50. "
                    + "If a row was not measured at all, leave its code empty too."
            );
        }

        IEnumerable<string> NamesIn(Expression expression) =>
            Formula.ColumnsOf([expression]).Select(name => table.Names[table.Find(name)]);
    }
}

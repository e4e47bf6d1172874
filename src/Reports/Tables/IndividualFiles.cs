namespace SparseLme.Reports;

/// <summary>
/// Writes individuals.csv, effects.csv and fitted.csv, in one pass over the records.
/// </summary>
internal sealed class IndividualFiles
{
    private const int BatchSize = 16;
    private const int BatchesAtOnce = 256;

    private readonly StoredFit _fit;
    private readonly IndividualTables _tables;
    private readonly int[] _dataColumns;

    public IndividualFiles(StoredFit fit)
    {
        _fit = fit;
        _tables = new(fit);
        _dataColumns = ResultTable.Surviving(fit.Snapshot.Design.TableNames, _tables.RowColumns);
    }

    /// <summary>
    /// Only fitted.csv, which has the order of the input, must be held until the last individual
    /// has been read.
    /// </summary>
    public RowDeviations Write(string individualsPath, string effectsPath, string fittedPath)
    {
        using var individuals = Csv.Begin(
            individualsPath,
            ["id", .. IndividualTables.IndividualColumns]
        );
        using var effects = Csv.Begin(
            effectsPath,
            ["id", "term", .. IndividualTables.EffectColumns]
        );
        var numbers = new long[_fit.Snapshot.Ledger.Rows];
        var rows = new Line[numbers.Length];
        var count = 0;
        foreach (var batches in _fit.Members().Chunk(BatchSize).Chunk(BatchesAtOnce))
        {
            foreach (var lines in _fit.Map(batches, LinesOf))
            {
                individuals.Write(lines.Individuals.Bytes);
                effects.Write(lines.Effects.Bytes);
                var text = lines.Rows.Bytes.ToArray();
                foreach (var place in lines.Places)
                {
                    numbers[count] = place.Number;
                    rows[count++] = new(text.AsMemory(place.Start..place.End), place.Deviation);
                }
            }
        }

        Array.Sort(numbers, rows);
        using var fitted = Csv.Begin(
            fittedPath,
            [
                .. _dataColumns.Select(column => _fit.Snapshot.Design.TableNames[column]),
                .. _tables.RowColumns,
            ]
        );
        Array.ForEach(rows, row => fitted.Write(row.Text.Span));
        Array.ForEach([individuals, effects, fitted], file => file.Flush(flushToDisk: true));
        return new(numbers, Array.ConvertAll(rows, row => row.Deviation));
    }

    private static void Add(CsvBuffer buffer, ResultRow row)
    {
        Array.ForEach(row.Texts, text => buffer.Text(text));
        buffer.End(row.Numbers);
    }

    private Lines LinesOf(Member[] members)
    {
        var lines = new Lines(new(), new(), new(), []);
        foreach (var results in members.Select(_tables.Of))
        {
            Add(lines.Individuals, results.Individual);
            results.Effects.ForEach(effect => Add(lines.Effects, effect));
            foreach (var (row, cells) in results.Rows.Cells.Index())
            {
                var start = lines.Rows.Bytes.Length;
                foreach (var column in _dataColumns)
                {
                    lines.Rows.Text(cells[column]);
                }

                lines.Rows.End(results.Fitted[row]);
                lines.Places.Add(
                    new(
                        results.Rows.Numbers[row],
                        start,
                        lines.Rows.Bytes.Length,
                        results.Deviations[row]
                    )
                );
            }
        }

        return lines;
    }

    private sealed record Lines(
        CsvBuffer Individuals,
        CsvBuffer Effects,
        CsvBuffer Rows,
        List<Place> Places
    );

    /// <summary>Where a row's line is among those of its batch.</summary>
    private sealed record Place(long Number, int Start, int End, double Deviation);

    private readonly record struct Line(ReadOnlyMemory<byte> Text, double Deviation);
}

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
        using var individuals = Begin(
            individualsPath,
            ["id", .. IndividualTables.IndividualColumns]
        );
        using var effects = Begin(effectsPath, ["id", "term", .. IndividualTables.EffectColumns]);
        var numbers = new long[_fit.Snapshot.Ledger.Rows];
        var rows = new FittedLine[numbers.Length];
        var count = 0;
        foreach (var batches in _fit.Members().Chunk(BatchSize).Chunk(BatchesAtOnce))
        {
            foreach (var batch in _fit.Map(batches, LinesOf))
            {
                Array.ForEach(batch.Individuals, line => individuals.Write(line.Span));
                Array.ForEach(batch.Effects, line => effects.Write(line.Span));
                batch.Numbers.CopyTo(numbers, count);
                batch.Rows.CopyTo(rows, count);
                count += batch.Rows.Length;
            }
        }

        Array.Sort(numbers, rows);
        using var fitted = Begin(
            fittedPath,
            [.. DataCells(_fit.Snapshot.Design.TableNames), .. _tables.RowColumns]
        );
        Array.ForEach(rows, row => fitted.Write(row.Text.Span));
        Array.ForEach([individuals, effects, fitted], file => file.Flush(flushToDisk: true));
        return new(numbers, Array.ConvertAll(rows, row => row.Deviation));
    }

    private static FileStream Begin(string path, string[] header)
    {
        var file = File.Create(path, 1 << 16);
        file.Write(Csv.Lines([new(header)])[0].Span);
        return file;
    }

    private string[] DataCells(string[] cells) =>
        Array.ConvertAll(_dataColumns, column => cells[column]);

    private Batch LinesOf(Member[] members)
    {
        var results = Array.ConvertAll(members, _tables.Of);
        var rows = Csv.Lines(
            results.SelectMany(own =>
                own.Rows.Cells.Select(
                    (cells, row) => new ResultRow(DataCells(cells), own.Fitted[row])
                )
            )
        );
        var deviations = results.SelectMany(own => own.Deviations);
        return new(
            Csv.Lines(results.Select(own => own.Individual)),
            Csv.Lines(results.SelectMany(own => own.Effects)),
            [.. rows.Zip(deviations, (text, deviation) => new FittedLine(text, deviation))],
            [.. results.SelectMany(own => own.Rows.Numbers)]
        );
    }

    /// <param name="Numbers">Each row's place in the order of input.</param>
    private sealed record Batch(
        ReadOnlyMemory<byte>[] Individuals,
        ReadOnlyMemory<byte>[] Effects,
        FittedLine[] Rows,
        long[] Numbers
    );

    private readonly record struct FittedLine(ReadOnlyMemory<byte> Text, double Deviation);
}

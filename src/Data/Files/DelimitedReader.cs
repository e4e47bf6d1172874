using System.Runtime.InteropServices;
using System.Text;
using nietras.SeparatedValues;

namespace SparseLme.Data;

/// <summary>
/// Reads CSV and its kin. The separator and the header's line are those that show the most of the
/// wanted names.
/// </summary>
internal sealed class DelimitedReader(
    Stream stream,
    string source,
    Encoding encoding,
    char separator,
    bool ignoresQuotes = false
)
{
    private const int MaxPooled = 100_000;

    private static readonly char[] Separators = [',', '\t', ';', '|', ' '];

    // Ids, dates and levels repeat, and one string for each saves most of the memory.
    private readonly HashSet<string> _pool = [];

    // How many line breaks the latest record has within it.
    private int _lastBreaks;

    public static Table Read(
        Stream stream,
        string source,
        HeaderSearch search,
        string? encodingName,
        ICollection<string> warnings
    )
    {
        var encodings = TextEncodings.Candidates(stream, source, encodingName, out var mixture);
        var remarks = new List<string>();
        var (table, chosen) = Read(stream, source, search, encodings, remarks);
        if (
            mixture is not null
            && Array.Exists(Used(table, search), cell =>
                cell.Contains('\uFFFD', StringComparison.Ordinal)
            )
        )
        {
            throw mixture;
        }

        // Only the columns that are used have a say in the encoding.
        var isGuessed = encodings.Length > 1 && encodings != TextEncodings.Wide;
        var accented = isGuessed
            ? Array.FindAll(Used(table, search), cell => !Ascii.IsValid(cell))
            : [];
        if (accented.Length > 0)
        {
            if (
                Array.TrueForAll(accented, cell =>
                    System.Text.Unicode.Utf8.IsValid(chosen.GetBytes(cell))
                )
            )
            {
                table = Read(stream, source, search, [Encoding.UTF8], []).Table;
            }
            else
            {
                warnings.Add(
                    $"{source} is not UTF-8, and was read as {chosen.WebName}. If names look wrong, give its code page with --encoding."
                );
            }
        }

        remarks.ForEach(warnings.Add);
        return table;
    }

    private static string[] Used(Table table, HeaderSearch search) =>
        [
            .. table
                .Names.Zip(table.Columns)
                .Where(column => search.Wants(column.First))
                .SelectMany(column => column.Second.Prepend(column.First))
                .Distinct(),
        ];

    private static (Table Table, Encoding Encoding) Read(
        Stream stream,
        string source,
        HeaderSearch search,
        Encoding[] encodings,
        ICollection<string> warnings
    )
    {
        var best = FindLayout(stream, source, search, encodings);
        if (encodings == TextEncodings.Wide && best.Header.Matches == 0)
        {
            throw new InputException(
                $"{source} is not text with the formula's columns, a workbook, Parquet or gzip. Save it as CSV."
            );
        }

        if (best.Header.Row < 0)
        {
            throw new InputException($"{source} is empty.");
        }

        try
        {
            return (
                new DelimitedReader(stream, source, best.Encoding, best.Separator).ReadFrom(
                    best.Line,
                    warnings
                ),
                best.Encoding
            );
        }
        catch (InputException)
        {
            // An inch or ditto mark is no quote, and then every line is a whole row without them.
            var plain = new DelimitedReader(
                stream,
                source,
                best.Encoding,
                best.Separator,
                ignoresQuotes: true
            );
            var widths = plain
                .Records(best.Line - 1, isTrial: true)
                .Select(record => record.Cells.Count)
                .Where(count => count > 1);
            if (best.Separator == ' ' || widths.Distinct().Count() != 1)
            {
                throw;
            }

            return (plain.ReadFrom(best.Line, warnings), best.Encoding);
        }
    }

    /// <summary>Tries each encoding with each separator on the first lines.</summary>
    private static Layout FindLayout(
        Stream stream,
        string source,
        HeaderSearch search,
        Encoding[] encodings
    )
    {
        var best = new Layout(encodings[0], ',', new(-1, 0, 0), Line: 0);
        var trials =
            from encoding in encodings
            from separator in Separators
            select (encoding, separator);
        foreach (var (encoding, separator) in trials)
        {
            var first = new DelimitedReader(stream, source, encoding, separator)
                .Records(skipLines: 0, isTrial: true)
                .Take(HeaderSearch.RowsSearched)
                .Select(record => (record.Line, Cells: record.Cells.ToArray()))
                .ToList();
            var header = search.Find([.. first.Select(record => record.Cells)]);
            if (header.Row < 0)
            {
                continue;
            }

            // Names with spaces in them fall into words, some of which may be the wanted ones.
            var splitsNames =
                separator == ' '
                && best.Separator != ' '
                && best.Header.Regularity >= Math.Max(header.Regularity, 1)
                && first[header.Row]
                    .Cells.Any(cell => cell.Contains(best.Separator, StringComparison.Ordinal));
            if (!splitsNames && header.IsBetterThan(best.Header))
            {
                best = new(encoding, separator, header, first[header.Row].Line);
            }

            if (search.IsComplete(best.Header) && best.Header.Matches > 1)
            {
                break;
            }
        }

        return best;
    }

    private Table ReadFrom(int headerLine, ICollection<string> warnings)
    {
        using var records = Records(headerLine - 1, isTrial: false).GetEnumerator();
        records.MoveNext();
        string[] names = [.. records.Current.Cells];
        var builder = new TableBuilder(
            source,
            HasRowNames(headerLine, names.Length) ? ["", .. names] : names
        );
        var named = builder.Width - names.Reverse().TakeWhile(name => name == "").Count();
        var shortLines = 0;
        int? firstShort = null;
        while (records.MoveNext())
        {
            var (line, cells) = records.Current;
            var isRagged =
                cells.Count > builder.Width
                    ? cells.Skip(builder.Width).Any(cell => cell != "")
                    : separator == ' ' && cells.Count > 0 && cells.Count < named;
            if (isRagged)
            {
                throw new InputException(
                    $"{source}, line {line}: there are {cells.Count} fields, but the header has {builder.Width}. "
                        + $"Put quotes around any value that {(separator == ' ' ? "is empty or holds a space" : "holds the separator")}."
                );
            }

            if (cells.Find(cell => HoldsRows(cell, builder.Width)) is { } swallowed)
            {
                throw new InputException(
                    $"{source}, line {line}: a stray quote has swallowed the rows up to the next one, from {Wording.Quote(swallowed)}. Remove both."
                );
            }

            var isAdded = builder.Add(line, CollectionsMarshal.AsSpan(cells));
            if (isAdded && cells.Count < named)
            {
                firstShort ??= line;
                shortLines++;
            }
        }

        if (shortLines > 0)
        {
            warnings.Add(
                $"{source} has {Wording.Count(shortLines, "line")} with fewer fields than the header, first line {firstShort}. "
                    + "The last columns were taken as missing there."
            );
        }

        return builder.Build(separator, warnings);
    }

    /// <summary>Whether a quoted cell runs over lines that have just the fields of rows.</summary>
    private bool HoldsRows(string cell, int width) =>
        cell.Contains(separator, StringComparison.Ordinal)
        && separator != ' '
        && width > 2
        && _lastBreaks > 0
        && cell.AsSpan().Count(separator) == _lastBreaks * (width - 1)
        && cell.Split(separator)
            .Any(field => NumberText.IsPlain(field.Trim()) && field == field.TrimStart());

    /// <summary>
    /// R's write.table starts each row with a name that has no place in the header.
    /// </summary>
    private bool HasRowNames(int headerLine, int width)
    {
        var position = stream.Position;
        var rows = Records(headerLine, isTrial: false)
            .Where(record => record.Cells.Exists(cell => cell != ""))
            .Take(1000)
            .Select(record =>
                (
                    Name: record.Cells[0],
                    Last: record.Cells[^1],
                    Width: record.Cells.Count,
                    record.StartsQuoted
                )
            )
            .ToList();
        stream.Position = position;
        return rows.TrueForAll(row =>
                row.Width == width + 1 && (row.StartsQuoted || row.Name.All(char.IsAsciiDigit))
            )
            && rows.Exists(row => row.Last != "")
            && rows.DistinctBy(row => row.Name).Count() == rows.Count;
    }

    /// <summary>
    /// Each record's cells, in a list that the next record overwrites. A trial stops at a fault in
    /// place of throwing.
    /// </summary>
    private IEnumerable<Record> Records(int skipLines, bool isTrial)
    {
        stream.Position = 0;
        using var text = new StreamReader(
            stream,
            encoding,
            detectEncodingFromByteOrderMarks: false,
            leaveOpen: true
        );
        for (var skipped = 0; skipped < skipLines; skipped++)
        {
            text.ReadLine();
        }

        // A trial ignores quotes, so that a stray one in a title cannot hide the header.
        var options = new SepReaderOptions(new Sep(separator))
        {
            HasHeader = false,
            DisableColCountCheck = true,
            DisableQuotesParsing = ignoresQuotes || (isTrial && separator != ' '),
        };
        var cells = new List<string>();
        var line = skipLines + 1;
        using var reader = Guard(() => options.From(text), line);
        while (Guard(() => Next(reader, cells, line, isTrial), line) is { } record)
        {
            // Sep misnumbers the start of its first row, but never the end.
            _lastBreaks = skipLines + reader.Current.LineNumberToExcl - line - 1;
            line = skipLines + reader.Current.LineNumberToExcl;
            yield return record;
        }
    }

    private T Guard<T>(Func<T> read, int line)
    {
        try
        {
            return read();
        }
        catch (NotSupportedException error)
        {
            throw new InputException($"{source}, line {line}: a quote is never closed.", error);
        }
    }

    private Record? Next(SepReader reader, List<string> cells, int line, bool isTrial)
    {
        if (!reader.MoveNext())
        {
            return null;
        }

        var row = reader.Current;
        cells.Clear();
        for (var column = 0; column < row.ColCount; column++)
        {
            if (separator != ' ' || !row[column].Span.IsEmpty)
            {
                cells.Add(Cell(row[column].Span, line, isTrial));
            }
        }

        return new(line, cells) { StartsQuoted = row.Span.StartsWith('"') };
    }

    private string Cell(ReadOnlySpan<char> raw, int line, bool isTrial)
    {
        var cell = TableBuilder.Clean(raw);
        if (cell.Contains('"'))
        {
            // Spreadsheets take ="007" as text that keeps its zeros.
            cell =
                cell.StartsWith("=\"") && cell.Count('"') == 2 && cell.EndsWith('"')
                    ? cell[1..]
                    : cell;
            var isQuoted = cell is ['"', .., '"'];
            var inner = isQuoted ? cell[1..^1].ToString() : cell.ToString();

            // A stray quote would swallow the fields and lines up to the next one.
            var hasStray =
                !isQuoted
                || inner
                    .Replace("\"\"", "", StringComparison.Ordinal)
                    .Contains('"', StringComparison.Ordinal);
            if (
                hasStray
                && !isTrial
                && !ignoresQuotes
                && (inner.AsSpan().ContainsAny(separator, '\n', '\r') || cell.Count('"') % 2 == 1)
            )
            {
                throw new InputException(
                    $"{source}, line {line}: a stray quote in {Wording.Quote(cell.ToString())}. "
                        + "Remove it, or double it and put quotes around the whole value."
                );
            }

            cell = TableBuilder.Clean(
                isQuoted ? inner.Replace("\"\"", "\"", StringComparison.Ordinal) : inner
            );
        }

        if (!_pool.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(cell, out var pooled))
        {
            if (_pool.Count == MaxPooled)
            {
                _pool.Clear();
            }

            pooled = cell.ToString();
            _pool.Add(pooled);
        }

        return pooled;
    }

    /// <param name="Line">That of the header.</param>
    private sealed record Layout(Encoding Encoding, char Separator, Header Header, int Line);

    private readonly record struct Record(int Line, List<string> Cells)
    {
        public bool StartsQuoted { get; init; }
    }
}

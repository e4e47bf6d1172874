using System.IO.Compression;
using ExcelDataReader;

namespace SparseLme.Data;

/// <summary>
/// Reads one sheet of an Excel workbook: the one asked for, or the only one with the wanted
/// columns.
/// </summary>
internal static partial class WorkbookReader
{
    public static Table Read(
        Stream stream,
        string source,
        HeaderSearch search,
        string? sheetName,
        ICollection<string> warnings
    )
    {
        try
        {
            using var reader = ExcelReaderFactory.CreateReader(
                Readable(stream, source),
                new() { LeaveOpen = true }
            );
            var sheets = new List<Sheet>();
            do
            {
                TableBuilder.CheckSize(source, reader.RowCount, 1);
                var first = Rows(reader, reader.FieldCount)
                    .Take(HeaderSearch.RowsSearched)
                    .ToList();
                sheets.Add(
                    new(
                        sheets.Count,
                        reader.Name,
                        search.Find(first),
                        first.Select(row => row.Length).DefaultIfEmpty().Max()
                    )
                );
            } while (reader.NextResult());

            var sheet = Choose(sheets, source, sheetName);
            reader.Reset();
            for (var skipped = 0; skipped < sheet.Index; skipped++)
            {
                reader.NextResult();
            }

            var name = sheets.Count > 1 ? $"{source}, sheet {Wording.Quote(sheet.Name)}" : source;
            TableBuilder? builder = null;
            foreach (var (index, cells) in Rows(reader, sheet.Width).Index().Skip(sheet.Header.Row))
            {
                if (builder is null)
                {
                    builder = new(name, Padded(cells, sheet.Width));
                }
                else
                {
                    builder.Add(index + 1, Padded(cells, sheet.Width));
                }
            }

            return sheet.Header.Row >= 0 && builder is not null
                ? builder.Build(null, warnings)
                : throw new InputException($"{source}: the sheet is empty.");
        }
        catch (Exception error) when (error is not (InputException or OutOfMemoryException))
        {
            // The library reports damage with exceptions of many types.
            throw new InputException(
                $"{source} cannot be read as an Excel workbook: {error.Message} Save it as .xlsx or CSV.",
                error
            );
        }
    }

    private static Stream Readable(Stream stream, string source)
    {
        var isZip = stream.ReadByte() == 'P';
        stream.Position = 0;
        using var archive = isZip
            ? new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true)
            : null;
        if (archive?.Entries.Sum(entry => entry.Length) > Limits.FileBytes)
        {
            throw TableReader.TooLarge(source);
        }

        var converted = archive is null ? null : StrictWorkbook.Convert(archive);
        stream.Position = 0;
        return converted ?? stream;
    }

    private static Sheet Choose(List<Sheet> sheets, string source, string? name)
    {
        if (name is not null)
        {
            return sheets.Find(sheet =>
                sheet.Name.Trim().Equals(name.Trim(), StringComparison.OrdinalIgnoreCase)
            )
                ?? (
                    int.TryParse(name, out var number)
                        ? sheets.ElementAtOrDefault(number - 1)
                        : null
                )
                ?? throw new InputException(
                    $"{source} has no sheet {Wording.Quote(name)}. Its sheets are {Names(sheets)}."
                );
        }

        var most = sheets.Max(sheet => sheet.Header.Matches);
        var likely = sheets.FindAll(sheet => sheet.Header.Matches == most && sheet.Header.Row >= 0);
        return likely.Count <= 1 || most == 0
            ? likely.FirstOrDefault(sheets[0])
            : throw new InputException(
                $"{source} has several sheets with these columns: {Names(likely)}. Choose one with --sheet."
            );

        static string Names(List<Sheet> sheets) =>
            Wording.List(sheets.Select(sheet => Wording.Quote(sheet.Name)));
    }

    /// <summary>
    /// Each ends at its last value, since one formatted cell can make a sheet 16,384 wide. A merged
    /// cell counts in every row that it spans.
    /// </summary>
    private static IEnumerable<string[]> Rows(IExcelDataReader reader, int width)
    {
        var merges = (reader.MergeCells ?? [])
            .Where(range => range.FromColumn < width)
            .ToLookup(range => range.FromRow);
        var held = new (string Text, int LastRow)[width];
        for (var row = 0; reader.Read(); row++)
        {
            var cells = new string[width];
            for (var column = 0; column < width; column++)
            {
                cells[column] =
                    held[column] is { Text: { } text } && row <= held[column].LastRow
                        ? text
                        : Cell(reader, column);
            }

            foreach (var range in merges[row])
            {
                held[range.FromColumn] = (cells[range.FromColumn], range.ToRow);
            }

            yield return cells[..(Array.FindLastIndex(cells, cell => cell != "") + 1)];
        }
    }

    private static string[] Padded(string[] cells, int width) =>
        [.. cells, .. Enumerable.Repeat("", width - cells.Length)];

    private static string Cell(IExcelDataReader reader, int column) =>
        reader.GetValue(column) switch
        {
            // A format of zeros shows the number 7 as the id 007.
            double number
                when double.IsInteger(number)
                    && reader.GetNumberFormatString(column) is { Length: > 1 } format
                    && format.All(digit => digit == '0') => number.ToString(
                format,
                CultureInfo.InvariantCulture
            ),
            DateTime moment
                when DayZeroOf(moment) is { } zero
                    && !ShowsDate(reader.GetNumberFormatString(column)) => TypedCell.Text(
                moment - zero
            ),
            var value => TypedCell.Text(value),
        };

    /// <summary>
    /// The library gives a duration as a moment soon after day zero, which is in 1904 for old Mac
    /// workbooks.
    /// </summary>
    private static DateTime? DayZeroOf(DateTime moment) =>
        moment switch
        {
            { Year: 1904 } => new(1904, 1, 1),
            { Year: 1900, Month: <= 2 } => new(1899, 12, 31),
            _ => null,
        };

    private static bool ShowsDate(string? format)
    {
        var codes = Literals().Replace(format ?? "", "").AsSpan();
        return codes.ContainsAny("dDyY") || !codes.ContainsAny("hHsS");
    }

    [System.Text.RegularExpressions.GeneratedRegex(@"\[[^\]]*\]|""[^""]*""|\\.")]
    private static partial System.Text.RegularExpressions.Regex Literals();

    private sealed record Sheet(int Index, string Name, Header Header, int Width);
}

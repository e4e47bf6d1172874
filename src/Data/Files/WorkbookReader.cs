using System.IO.Compression;
using ExcelDataReader;

namespace SparseLme.Data;

/// <summary>Reads one sheet of an Excel workbook: the one asked for, or the only one with the wanted columns.</summary>
internal static class WorkbookReader
{
    public static Table Read(Stream stream, string source, HeaderSearch search, string? sheetName)
    {
        try
        {
            CheckInflatedSize(stream, source);
            using var reader = ExcelReaderFactory.CreateReader(stream, new() { LeaveOpen = true });
            var sheets = new List<Sheet>();
            do
            {
                TableBuilder.CheckSize(source, reader.RowCount, 1);
                sheets.Add(new(sheets.Count, reader.Name, search.Find([.. Rows(reader).Take(HeaderSearch.RowsSearched)])));
            } while (reader.NextResult());

            var sheet = Choose(sheets, source, sheetName);
            reader.Reset();
            for (var skipped = 0; skipped < sheet.Index; skipped++)
            {
                reader.NextResult();
            }

            TableBuilder? builder = null;
            foreach (var (index, cells) in Rows(reader).Index().Skip(sheet.Header.Row))
            {
                builder?.Add(index + 1, cells);
                builder ??= new(sheets.Count > 1 ? $"{source}, sheet {Wording.Quote(sheet.Name)}" : source, cells);
            }

            return sheet.Header.Row >= 0 && builder is not null
                ? builder.Build(null)
                : throw new InputException($"{source}: the sheet is empty.");
        }
        catch (Exception error) when (error is not (InputException or OutOfMemoryException))
        {
            // The library reports damage with exceptions of many types.
            throw new InputException($"{source} cannot be read as an Excel workbook: {error.Message} Save it as .xlsx or CSV.", error);
        }
    }

    private static void CheckInflatedSize(Stream stream, string source)
    {
        var isZip = stream.ReadByte() == 'P';
        stream.Position = 0;
        using var archive = isZip ? new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true) : null;
        if (archive?.Entries.Sum(entry => entry.Length) > Limits.FileBytes)
        {
            throw TableReader.TooLarge(source);
        }

        stream.Position = 0;
    }

    private static Sheet Choose(List<Sheet> sheets, string source, string? name)
    {
        if (name is not null)
        {
            return sheets.Find(sheet => sheet.Name.Trim().Equals(name.Trim(), StringComparison.OrdinalIgnoreCase))
                ?? (int.TryParse(name, out var number) ? sheets.ElementAtOrDefault(number - 1) : null)
                ?? throw new InputException($"{source} has no sheet {Wording.Quote(name)}. Its sheets are {Names(sheets)}.");
        }

        var most = sheets.Max(sheet => sheet.Header.Matches);
        var likely = sheets.FindAll(sheet => sheet.Header.Matches == most && sheet.Header.Row >= 0);
        return likely.Count <= 1 || most == 0
            ? likely.FirstOrDefault(sheets[0])
            : throw new InputException($"{source} has several sheets with these columns: {Names(likely)}. Choose one with --sheet.");

        static string Names(List<Sheet> sheets) => Wording.List(sheets.Select(sheet => Wording.Quote(sheet.Name)));
    }

    private static IEnumerable<string[]> Rows(IExcelDataReader reader)
    {
        while (reader.Read())
        {
            yield return [.. Enumerable.Range(0, reader.FieldCount).Select(column => Cell(reader, column))];
        }
    }

    // A format of zeros shows the number 7 as the id 007.
    private static string Cell(IExcelDataReader reader, int column) =>
        reader.GetValue(column) is double number
        && double.IsInteger(number)
        && reader.GetNumberFormatString(column) is { Length: > 1 } format
        && format.All(digit => digit == '0')
            ? number.ToString(format, CultureInfo.InvariantCulture)
            : TypedCell.Text(reader.GetValue(column));

    private sealed record Sheet(int Index, string Name, Header Header);
}

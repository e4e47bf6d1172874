using System.Buffers;
using System.Text;
using nietras.SeparatedValues;

namespace SparseLme.Reports;

/// <summary>
/// Our CSV files: UTF-8, commas, decimal points, round-trip precision, and nothing for "does not
/// apply".
/// </summary>
internal static class Csv
{
    // A spreadsheet may take any of the first three for the separator.
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;\t\"\r\n");

    public static StreamWriter Create(string path) => TextOf(File.Create(path, 1 << 16));

    public static StreamWriter TextOf(Stream stream) =>
        new(stream, new UTF8Encoding(false)) { NewLine = "\n" };

    public static void WriteCsv(this ResultTable table, TextWriter writer)
    {
        using var rows = RowsOf(writer);
        rows.Add(new([.. table.TextNames, .. table.NumberNames]));
        foreach (var row in table.Rows)
        {
            rows.Add(row);
        }

        writer.Flush();
    }

    /// <summary>
    /// Writes through to the disk, so that the file is whole before anything names it.
    /// </summary>
    public static void WriteCsv(this ResultTable table, string path)
    {
        using var writer = Create(path);
        table.WriteCsv(writer);
        ((FileStream)writer.BaseStream).Flush(flushToDisk: true);
    }

    /// <summary>
    /// The bytes of each row's line, for a table whose parts are made on many threads.
    /// </summary>
    public static ReadOnlyMemory<byte>[] Lines(IEnumerable<ResultRow> rows)
    {
        var stream = new MemoryStream();
        using var text = TextOf(stream);
        using var writer = RowsOf(text);
        var ends = new List<int> { 0 };
        foreach (var row in rows)
        {
            writer.Add(row);
            text.Flush();
            ends.Add((int)stream.Length);
        }

        ReadOnlyMemory<byte> bytes = stream.ToArray();
        return [.. ends.Zip(ends.Skip(1), (start, end) => bytes[start..end])];
    }

    private static SepWriter RowsOf(TextWriter writer) =>
        new SepWriterOptions(new Sep(',')) { WriteHeader = false }.To(writer, leaveOpen: true);

    private static void Add(this SepWriter writer, ResultRow row)
    {
        using var line = writer.NewRow();
        var column = 0;
        foreach (var text in row.Texts)
        {
            line[column++].Set(Inert(text));
        }

        foreach (var number in row.Numbers)
        {
            var cell = line[column++];
            if (double.IsNaN(number))
            {
                cell.Set("");
            }
            else
            {
                cell.Format(number);
            }
        }
    }

    /// <summary>
    /// Text that a spreadsheet will neither run as a formula nor split. Our reader takes the
    /// apostrophe off again.
    /// </summary>
    private static string Inert(string text)
    {
        var looksLikeFormula = text is ['=' or '+' or '-' or '@', ..] && !NumberText.IsPlain(text);
        var cell = looksLikeFormula ? "'" + text : text;
        return cell.AsSpan().ContainsAny(NeedQuotes)
            ? $"\"{cell.Replace("\"", "\"\"", StringComparison.Ordinal)}\""
            : cell;
    }
}

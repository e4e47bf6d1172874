using System.Buffers;
using System.Text;

namespace SparseLme.Reports;

/// <summary>
/// The lines of our CSV files: UTF-8, commas, decimal points, round-trip precision, and nothing for
/// "does not apply".
/// </summary>
internal static class Csv
{
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;\t\"\r\n");

    public static StreamWriter Create(string path) =>
        new(path, append: false, new UTF8Encoding(false), 1 << 16) { NewLine = "\n" };

    /// <summary>A new file with its header, for lines from a <see cref="CsvBuffer"/>.</summary>
    public static FileStream Begin(string path, IEnumerable<string> header)
    {
        var file = new FileStream(path, FileMode.Create, FileAccess.Write, FileShare.Read, 1 << 16);
        file.Write(Encoding.UTF8.GetBytes(Line(header) + '\n'));
        return file;
    }

    /// <summary>
    /// Writes a file through to the disk, so that it is whole before anything names it.
    /// </summary>
    public static void Write(string path, IEnumerable<string> header, IEnumerable<string> lines)
    {
        using var writer = Create(path);
        Write(writer, header, lines);
        ((FileStream)writer.BaseStream).Flush(flushToDisk: true);
    }

    public static void Write(
        TextWriter writer,
        IEnumerable<string> header,
        IEnumerable<string> lines
    )
    {
        foreach (var line in lines.Prepend(Line(header)))
        {
            writer.Write(line);
            writer.Write('\n');
        }

        writer.Flush();
    }

    /// <summary>Some cells of text, and then some numbers.</summary>
    public static string Line(IEnumerable<string> texts, params ReadOnlySpan<double> numbers)
    {
        var line = new StringBuilder();
        foreach (var text in texts)
        {
            line.Append(Escape(text)).Append(',');
        }

        foreach (var number in numbers)
        {
            (
                double.IsNaN(number) ? line : line.Append(CultureInfo.InvariantCulture, $"{number}")
            ).Append(',');
        }

        return line.ToString(0, Math.Max(line.Length - 1, 0));
    }

    public static void WriteCsv(this ResultTable table, TextWriter writer) =>
        Write(writer, [.. table.TextNames, .. table.NumberNames], LinesOf(table));

    public static void WriteCsv(this ResultTable table, string path) =>
        Write(path, [.. table.TextNames, .. table.NumberNames], LinesOf(table));

    private static IEnumerable<string> LinesOf(ResultTable table) =>
        table.Rows.Select(row => Line(row.Texts, row.Numbers));

    /// <summary>
    /// An apostrophe goes before text that a spreadsheet would run as a formula. Our reader takes
    /// it off again.
    /// </summary>
    public static string Escape(string text)
    {
        text =
            text is ['=' or '+' or '-' or '@', ..] && !NumberText.IsPlain(text) ? "'" + text : text;
        return text.AsSpan().ContainsAny(NeedQuotes)
            ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\""
            : text;
    }
}

using Microsoft.VisualBasic.FileIO;

namespace SparseLme.Tests;

/// <summary>Reads CSV with a parser that is not the product's.</summary>
internal static class CsvRows
{
    public static List<CsvRow> Read(string path) => Parse(File.ReadAllText(path));

    public static List<CsvRow> Parse(string text)
    {
        using var parser = new TextFieldParser(new StringReader(text))
        {
            Delimiters = [","],
            TrimWhiteSpace = false,
        };
        var (names, rows) = (parser.ReadFields(), new List<CsvRow>());
        while (parser.ReadFields() is { } cells)
        {
            rows.Add(
                cells.Length == names.Length
                    ? new(names, cells)
                    : throw new InvalidDataException(
                        $"Row {rows.Count + 1} has {cells.Length} cells."
                    )
            );
        }

        return rows;
    }

    public static double[] Numbers(string spaced) =>
        Array.ConvertAll(spaced.Split(' '), text =>
            double.Parse(text, CultureInfo.InvariantCulture)
        );
}

internal sealed record CsvRow(string[] Names, string[] Cells)
{
    public double this[string name] => double.Parse(Text(name), CultureInfo.InvariantCulture);

    public string Text(string name) => Cells[Array.IndexOf(Names, name)];
}

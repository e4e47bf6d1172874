using System.IO.Compression;
using System.Text;

namespace SparseLme.Data;

/// <summary>
/// Excel's Strict Open XML, which differs from its usual format in little but the names of its
/// namespaces.
/// </summary>
internal static class StrictWorkbook
{
    private const string Strict = "http://purl.oclc.org/ooxml/";

    private static readonly (string Strict, string Usual)[] Namespaces =
    [
        (
            Strict + "spreadsheetml/main",
            "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
        ),
        (
            Strict + "officeDocument/relationships",
            "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
        ),
    ];

    /// <summary>The workbook in the usual format, or null if it is not a strict one.</summary>
    public static MemoryStream? Convert(ZipArchive archive)
    {
        if (
            archive.GetEntry("_rels/.rels") is not { } root
            || !TextOf(root).Contains(Strict, StringComparison.Ordinal)
        )
        {
            return null;
        }

        var stream = new MemoryStream();
        using (var copy = new ZipArchive(stream, ZipArchiveMode.Create, leaveOpen: true))
        {
            foreach (
                var entry in archive.Entries.Where(entry =>
                    Path.GetExtension(entry.Name) is ".xml" or ".rels"
                )
            )
            {
                using var writer = new StreamWriter(
                    copy.CreateEntry(entry.FullName, CompressionLevel.Fastest).Open(),
                    Encoding.Latin1
                );
                writer.Write(
                    Namespaces.Aggregate(TextOf(entry), (text, name) =>
                        text.Replace(name.Strict, name.Usual, StringComparison.Ordinal)
                    )
                );
            }
        }

        stream.Position = 0;
        return stream;
    }

    /// <summary>Latin-1 gives every byte back as it was.</summary>
    private static string TextOf(ZipArchiveEntry entry)
    {
        using var reader = new StreamReader(
            entry.Open(),
            Encoding.Latin1,
            detectEncodingFromByteOrderMarks: false
        );
        return reader.ReadToEnd();
    }
}

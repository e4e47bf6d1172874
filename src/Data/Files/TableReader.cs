using System.IO.Compression;
using System.Text;

namespace SparseLme.Data;

/// <summary>
/// The one way in for data. A file's kind is told from its first bytes, never from its name.
/// </summary>
internal static class TableReader
{
    public const string StandardInput = "-";

    static TableReader() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    /// <param name="wanted">
    /// The names of the columns that will be used, by which the header is found.
    /// </param>
    public static async Task<Table> Read(
        string path,
        IEnumerable<string> wanted,
        ReadSettings settings,
        ICollection<string> warnings
    )
    {
        // Warnings are stored and passed on in reports, so they do not say where the file was.
        var source = path == StandardInput ? "standard input" : Path.GetFileName(path);
        if (path != StandardInput && !File.Exists(path))
        {
            throw new InputException(
                Directory.Exists(path)
                    ? $"{path} is a folder, not a data file."
                    : $"There is no file {Wording.Quote(path)}."
            );
        }

        try
        {
            await using var stream =
                path == StandardInput
                    ? Console.OpenStandardInput()
                    : new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            return await Read(stream, source, wanted, settings, warnings);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"Cannot read {source}: {error.Message}", error);
        }
    }

    public static async Task<Table> Read(
        Stream stream,
        string source,
        IEnumerable<string> wanted,
        ReadSettings settings,
        ICollection<string> warnings
    )
    {
        stream = stream.CanSeek ? stream : Spool(stream, source);
        if (StartsWith(stream, [0x1F, 0x8B]))
        {
            stream = Inflate(stream, source);
        }

        if (stream.Length > Limits.FileBytes)
        {
            throw TooLarge(source);
        }

        var isWorkbook =
            StartsWith(stream, "PK\u0003\u0004"u8) || StartsWith(stream, [0xD0, 0xCF, 0x11, 0xE0]);
        if (settings.Sheet is not null && !isWorkbook)
        {
            throw new InputException($"{source} is not a workbook, so --sheet does not apply.");
        }

        var search = new HeaderSearch(wanted);
        return isWorkbook ? WorkbookReader.Read(stream, source, search, settings.Sheet, warnings)
            : StartsWith(stream, "PAR1\u0015"u8)
                ? await ParquetTableReader.Read(stream, source, search, warnings)
            : DelimitedReader.Read(stream, source, search, settings.Encoding, warnings);
    }

    public static InputException TooLarge(string source) =>
        Limits.Exceeded(source, Limits.FileBytes >> 20, "MiB of data");

    private static bool StartsWith(Stream stream, ReadOnlySpan<byte> magic)
    {
        Span<byte> start = stackalloc byte[magic.Length];
        stream.Position = 0;
        var read = stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        stream.Position = 0;
        return start[..read].SequenceEqual(magic);
    }

    private static MemoryStream Spool(Stream stream, string source)
    {
        var copy = new MemoryStream();
        Copy(stream, copy, source);
        return copy;
    }

    /// <summary>
    /// Measures first, so that a small file that inflates past the limit is refused without taking
    /// the memory.
    /// </summary>
    private static MemoryStream Inflate(Stream stream, string source)
    {
        try
        {
            using var trial = new GZipStream(stream, CompressionMode.Decompress, leaveOpen: true);
            var inflated = new MemoryStream((int)Copy(trial, Stream.Null, source));

            // GZipStream takes a file that was cut short for a whole one. A whole one ends with its
            // last member's length.
            stream.Position = Math.Max(stream.Length - 4, 0);
            if (stream.Length < 18 || new BinaryReader(stream).ReadUInt32() > inflated.Capacity)
            {
                throw new InvalidDataException("It ends too soon.");
            }

            stream.Position = 0;
            using var gzip = new GZipStream(stream, CompressionMode.Decompress, leaveOpen: true);
            Copy(gzip, inflated, source);
            return inflated;
        }
        catch (InvalidDataException error)
        {
            throw new InputException($"{source} is a damaged gzip file. {error.Message}", error);
        }
    }

    private static long Copy(Stream from, Stream to, string source)
    {
        var buffer = new byte[1 << 16];
        var total = 0L;
        for (var read = from.Read(buffer); read > 0; read = from.Read(buffer))
        {
            total += read;
            if (total > Limits.FileBytes)
            {
                throw TooLarge(source);
            }

            to.Write(buffer, 0, read);
        }

        return total;
    }
}

using System.Text;
using System.Text.Unicode;
using UtfUnknown;

namespace SparseLme.Data;

/// <summary>Works out how a text file is encoded.</summary>
internal static class TextEncodings
{
    private const int SampleBytes = 1 << 16;
    private const int Western = 1252;

    /// <summary>
    /// One encoding if the file or the user settles it; otherwise the legacy code pages it may be
    /// in, likeliest first.
    /// </summary>
    /// <param name="mixture">
    /// For a file that is UTF-8 but for some lines, the error to give if those matter.
    /// </param>
    public static Encoding[] Candidates(
        Stream stream,
        string source,
        string? name,
        out InputException? mixture
    )
    {
        var buffer = new byte[Limits.LineBytes];
        var start = buffer.AsSpan(
            0,
            stream.ReadAtLeast(buffer.AsSpan(0, 4096), 4096, throwOnEndOfStream: false)
        );
        var known = Marked(start) ?? (name is null ? Wide(start) : Named(name));
        if (known is null && start.Contains((byte)0))
        {
            throw new InputException(
                $"{source} is not text, a workbook, Parquet or gzip. Save it as CSV."
            );
        }

        stream.Position = 0;
        var (foreign, firstForeign, isMostlyUtf8) = Scan(stream, buffer, source);
        mixture =
            known is not null || foreign.Count == 0 || !isMostlyUtf8
                ? null
                : new InputException(
                    $"{source} is UTF-8 but for some lines, first {Wording.Quote(firstForeign)}. Correct them, or read them as they are with --encoding utf-8."
                );

        return known is not null ? [known]
            : foreign.Count == 0 || isMostlyUtf8 ? [Encoding.UTF8]
            :
            [
                Guess([.. foreign]),
                .. new[] { Western, 1250, 1251, 10000, 850 }.Select(Encoding.GetEncoding),
            ];
    }

    private static Encoding? Marked(ReadOnlySpan<byte> start) =>
        start switch
        {
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
            [0xFF, 0xFE, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] => Encoding.BigEndianUnicode,
            _ => null,
        };

    /// <summary>
    /// In UTF-16 without its mark, digits and separators leave every other byte zero.
    /// </summary>
    private static Encoding? Wide(ReadOnlySpan<byte> start)
    {
        var even = 0;
        var odd = 0;
        for (var at = 0; at + 1 < start.Length; at += 2)
        {
            even = even + (start[at] == 0 ? 1 : 0);
            odd = odd + (start[at + 1] == 0 ? 1 : 0);
        }

        return Math.Max(even, odd) <= start.Length / 8 || Math.Min(even, odd) > start.Length / 50
                ? null
            : odd > even ? Encoding.Unicode
            : Encoding.BigEndianUnicode;
    }

    private static Encoding Named(string name)
    {
        try
        {
            return int.TryParse(
                name.Replace("cp", "", StringComparison.OrdinalIgnoreCase),
                out var page
            )
                ? Encoding.GetEncoding(page)
                : Encoding.GetEncoding(name);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new InputException(
                $"--encoding {Wording.Quote(name)} is not known. Use a name such as utf-8, windows-1250 or shift_jis.",
                error
            );
        }
    }

    /// <summary>
    /// Checks the length of every line, and returns a sample of those that are not UTF-8.
    /// </summary>
    private static (List<byte> Sample, string First, bool IsMostlyUtf8) Scan(
        Stream stream,
        byte[] buffer,
        string source
    )
    {
        var foreign = new List<byte>();
        var first = "";
        var held = 0;
        var utf8Lead = 0;
        while (true)
        {
            held += stream.ReadAtLeast(
                buffer.AsSpan(held),
                buffer.Length - held,
                throwOnEndOfStream: false
            );
            var isLast = held < buffer.Length;
            var lines = buffer.AsSpan(
                0,
                isLast ? held : buffer.AsSpan().LastIndexOfAny("\r\n"u8) + 1
            );
            if (!isLast && lines.IsEmpty)
            {
                throw Limits.Exceeded($"A line of {source}", Limits.LineBytes, "bytes");
            }

            foreach (
                var range in ((ReadOnlySpan<byte>)(Ascii.IsValid(lines) ? [] : lines)).SplitAny(
                    "\r\n"u8
                )
            )
            {
                var isForeign = !Utf8.IsValid(lines[range]);
                utf8Lead +=
                    Ascii.IsValid(lines[range]) ? 0
                    : isForeign ? -1
                    : 1;
                first =
                    isForeign && foreign.Count == 0 ? Encoding.UTF8.GetString(lines[range]) : first;
                foreign.AddRange(isForeign && foreign.Count < SampleBytes ? lines[range] : []);
            }

            if (isLast)
            {
                return (foreign, first, utf8Lead > 0);
            }

            buffer.AsSpan(lines.Length).CopyTo(buffer);
            held -= lines.Length;
        }
    }

    /// <summary>
    /// A few accents among Latin letters are too little to tell code pages apart; whole words in
    /// another script are enough.
    /// </summary>
    private static Encoding Guess(byte[] sample)
    {
        var high = sample.Count(value => value >= 0x80);
        var inRuns = sample
            .Zip(sample.Skip(1))
            .Count(pair => pair.First >= 0x80 && pair.Second >= 0x80);
        return
            2 * inRuns > high
            && CharsetDetector.DetectFromBytes(sample).Detected
                is { Confidence: > 0.5f, Encoding: { } detected }
            && detected.CodePage != Encoding.UTF8.CodePage
            ? detected
            : Encoding.GetEncoding(Western);
    }
}

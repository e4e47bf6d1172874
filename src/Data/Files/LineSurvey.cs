using System.Text;
using System.Text.Unicode;

namespace SparseLme.Data;

/// <summary>
/// One pass over a text file's bytes. It refuses a line that is too long, and finds the lines that
/// are not UTF-8.
/// </summary>
internal sealed class LineSurvey
{
    private const int MarkBytes = 4;
    private const int StartBytes = 4096;
    private const int SampleBytes = 1 << 16;

    // Among the lines that are not ASCII, those that are UTF-8 less those that are not.
    private int _utf8Lead;

    private LineSurvey(ReadOnlySpan<byte> start)
    {
        Mark = [.. start[..Math.Min(start.Length, MarkBytes)]];
        HasZeros = start[..Math.Min(start.Length, StartBytes)].Contains((byte)0);
    }

    /// <summary>The first bytes, where any byte order mark is.</summary>
    public byte[] Mark { get; }

    public bool HasZeros { get; }

    /// <summary>A sample of the lines that are not UTF-8.</summary>
    public List<byte> Foreign { get; } = [];

    public string? FirstForeign { get; private set; }

    public bool IsMostlyUtf8 => _utf8Lead > 0;

    public static LineSurvey Of(Stream stream, string source)
    {
        var buffer = new byte[Limits.LineBytes];
        var held = Fill(0);
        var survey = new LineSurvey(buffer.AsSpan(0, held));
        while (held == buffer.Length)
        {
            var whole = buffer.AsSpan().LastIndexOfAny("\r\n"u8) + 1;
            if (whole == 0)
            {
                throw Limits.Exceeded($"A line of {source}", Limits.LineBytes, "bytes");
            }

            survey.Add(buffer.AsSpan(0, whole));
            buffer.AsSpan(whole).CopyTo(buffer);
            held = Fill(buffer.Length - whole);
        }

        survey.Add(buffer.AsSpan(0, held));
        return survey;

        int Fill(int from) =>
            from
            + stream.ReadAtLeast(
                buffer.AsSpan(from),
                buffer.Length - from,
                throwOnEndOfStream: false
            );
    }

    private void Add(ReadOnlySpan<byte> lines)
    {
        if (Ascii.IsValid(lines))
        {
            return;
        }

        foreach (var range in lines.SplitAny("\r\n"u8))
        {
            var line = lines[range];
            if (Utf8.IsValid(line))
            {
                _utf8Lead += Ascii.IsValid(line) ? 0 : 1;
                continue;
            }

            _utf8Lead--;
            FirstForeign ??= Encoding.UTF8.GetString(line);
            if (Foreign.Count < SampleBytes)
            {
                Foreign.AddRange(line);
            }
        }
    }
}

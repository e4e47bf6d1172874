using System.Text;
using UtfUnknown;

namespace SparseLme.Data;

/// <summary>Works out how a text file is encoded.</summary>
internal static class TextEncodings
{
    private const int Western = 1252;

    private static readonly int[] UsualPages = [Western, 1250, 1251, 10000, 850];

    /// <summary>Those of text that has bytes of zero and no mark.</summary>
    public static Encoding[] Wide { get; } = [Encoding.Unicode, Encoding.BigEndianUnicode];

    /// <summary>
    /// One encoding if the file's mark or the user settles it. Otherwise those that it may be in,
    /// likeliest first, among which its header decides.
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
        mixture = null;
        var survey = LineSurvey.Of(stream, source);
        if (
            CharsetDetector.DetectFromBytes(survey.Mark).Detected is
            { HasBOM: true, Encoding: not UTF8Encoding and var marked }
        )
        {
            return [marked];
        }

        if (name is not null)
        {
            return [Named(name)];
        }

        if (survey.HasZeros)
        {
            return Wide;
        }

        if (survey.Foreign.Count > 0 && !survey.IsMostlyUtf8)
        {
            return [Guess([.. survey.Foreign]), .. UsualPages.Select(Encoding.GetEncoding)];
        }

        if (survey.FirstForeign is { } line)
        {
            mixture = new(
                $"{source} is UTF-8 but for some lines, first {Wording.Quote(line)}. Correct them, or read them as they are with --encoding utf-8."
            );
        }

        return [Encoding.UTF8];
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

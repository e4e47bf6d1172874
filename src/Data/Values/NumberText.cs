namespace SparseLme.Data;

/// <summary>Numbers as people write them.</summary>
internal static class NumberText
{
    private const int MaxLength = 400;
    private const double FourteenDigits = 1e-13;
    private const string GroupSpaces = " \u00A0\u202F\u2009'\u2019";

    private static readonly System.Buffers.SearchValues<char> DurationLetters =
        System.Buffers.SearchValues.Create("PdDhHmMsS");

    /// <summary>Whether the text is a number just as our own files write one.</summary>
    public static bool IsPlain(ReadOnlySpan<char> text) => !double.IsNaN(ParsePlain(text));

    /// <summary>The value of such a text, or NaN.</summary>
    public static double ParsePlain(ReadOnlySpan<char> text) =>
        text is [.., (>= '0' and <= '9') or '.']
        && double.TryParse(
            text,
            NumberStyles.AllowLeadingSign
                | NumberStyles.AllowDecimalPoint
                | NumberStyles.AllowExponent,
            CultureInfo.InvariantCulture,
            out var value
        )
            ? value
            : double.NaN;

    /// <summary>
    /// The double that a decimal's text would be read as. A cast may give its neighbour.
    /// </summary>
    public static double Nearest(decimal value) =>
        double.Parse(value.ToString(CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    public static string Format(double value) => value.ToString(CultureInfo.InvariantCulture);

    /// <summary>
    /// Whether two numbers agree to 14 digits, past which programs differ in what they write. Whole
    /// numbers are exact.
    /// </summary>
    public static bool AreSame(double first, double second) =>
        first == second
        || (
            Math.Abs(first - second) < FourteenDigits * Math.Min(Math.Abs(first), Math.Abs(second))
            && !(double.IsInteger(first) && double.IsInteger(second))
        );

    /// <summary>
    /// For each of some numbers, the least of those that <see cref="AreSame"/> as it.
    /// </summary>
    public static Dictionary<double, double> Representatives(IEnumerable<double> values)
    {
        var least = double.NaN;
        var representatives = new Dictionary<double, double>();
        foreach (var value in values.Distinct().Order())
        {
            least = AreSame(least, value) ? least : value;
            representatives[value] = least;
        }

        return representatives;
    }

    /// <summary>
    /// The value under one decimal mark, or NaN. The other mark may group thousands. A time such as
    /// 1:53.28 is seconds.
    /// </summary>
    public static double Parse(ReadOnlySpan<char> text, char mark)
    {
        if (
            text.Length <= MaxLength
            && text is ['P' or '-' or (>= '0' and <= '9'), ..]
            && text.ContainsAny(DurationLetters)
            && DurationText.Parse(text.ToString()) is not double.NaN and var seconds
        )
        {
            return seconds;
        }

        var sign = text is ['-' or '\u2212' or '\u2013', ..] ? -1 : 1;
        text = sign < 0 || text.StartsWith('+') ? text[1..].TrimStart() : text;
        var size =
            text.Length is 0 or > MaxLength ? double.NaN
            : text.Contains(':') ? Seconds(text, mark)
            : char.IsAsciiDigit(text[0]) || text[0] == mark ? Unsigned(text, mark)
            : text.Equals("inf", StringComparison.OrdinalIgnoreCase)
            || text.Equals("infinity", StringComparison.OrdinalIgnoreCase)
            || text is "∞"
                ? double.PositiveInfinity
            : double.NaN;

        // Adding zero turns −0 into 0.
        return sign * size + 0.0;
    }

    private static double Unsigned(ReadOnlySpan<char> text, char mark)
    {
        Span<char> plain = stackalloc char[text.Length];
        var length = 0;
        var digits = 0;
        var groups = 0;
        var isWhole = true;
        foreach (var character in text)
        {
            var isGroupMark =
                character != mark
                && (
                    character is '.' or ','
                    || GroupSpaces.Contains(character, StringComparison.Ordinal)
                );
            if (isGroupMark)
            {
                var endsGroup = groups == 0 ? digits is >= 1 and <= 3 : digits == 3;
                if (!isWhole || text[0] == '0' || !endsGroup)
                {
                    return double.NaN;
                }

                groups++;

                digits = 0;
                continue;
            }

            isWhole &= char.IsAsciiDigit(character);
            digits += isWhole ? 1 : 0;
            plain[length++] =
                character == mark ? '.'
                : character == '\u2212' ? '-'
                : character;
        }

        return
            (groups == 0 || digits == 3)
            && double.TryParse(
                plain[..length],
                NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent,
                CultureInfo.InvariantCulture,
                out var value
            )
            ? value
            : double.NaN;
    }

    /// <summary>Decimal arithmetic, so that 1:53.28 is exactly the number that 113.28 is.</summary>
    private static double Seconds(ReadOnlySpan<char> text, char mark)
    {
        var parts = text.ToString().Split(':');
        var total = 0m;
        for (var at = 0; at < parts.Length; at++)
        {
            var style =
                at == parts.Length - 1
                && !parts[at].Contains(mark == '.' ? ',' : '.', StringComparison.Ordinal)
                    ? NumberStyles.AllowDecimalPoint
                    : NumberStyles.None;
            if (
                parts.Length > 3
                || parts[at].Length > 20
                || !decimal.TryParse(
                    parts[at].Replace(mark, '.'),
                    style,
                    CultureInfo.InvariantCulture,
                    out var part
                )
                || (at > 0 && part >= 60)
            )
            {
                return double.NaN;
            }

            total = 60 * total + part;
        }

        return Nearest(total);
    }
}

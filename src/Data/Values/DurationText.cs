using System.Text.RegularExpressions;

namespace SparseLme.Data;

/// <summary>
/// Durations with words or letters, as pandas, Python, lubridate and ISO 8601 write them.
/// </summary>
internal static partial class DurationText
{
    private static readonly (string Name, int Seconds)[] Parts =
    [
        ("d", 86_400),
        ("h", 3_600),
        ("m", 60),
        ("s", 1),
    ];

    /// <summary>
    /// Seconds, or NaN. A lone 5m or 2h is no duration, since it may be metres or a hand time.
    /// </summary>
    public static double Parse(string text)
    {
        var match = Pattern().Match(text);
        var given = Array.FindAll(Parts, part => match.Groups[part.Name].Success);
        if (given.Length < (text is ['P', ..] ? 1 : 2))
        {
            return double.NaN;
        }

        var seconds = given.Sum(part =>
            part.Seconds
            * decimal.Parse(
                match.Groups[part.Name].Value.Replace(',', '.'),
                CultureInfo.InvariantCulture
            )
        );
        return NumberText.Nearest(seconds);
    }

    [GeneratedRegex(
        @"^(?:(?<d>-?[0-9]{1,6}) days?,? \+?(?<h>[0-9]{1,2}):(?<m>[0-5][0-9]):(?<s>[0-5][0-9](?:[.,][0-9]{1,9})?)"
            + @"|P?(?:(?<d>[0-9]{1,6})[dD] ?)?(?:(?:T|(?<!^P(?:[0-9]+D)?))(?:(?<h>[0-9]{1,6}) ?[hH] ?)?(?:(?<m>[0-9]{1,6}) ?(?:min|[mM']) ?)?(?:(?<s>[0-9]{1,9}(?:[.,][0-9]{1,9})?) ?[sS])?)?)\z"
    )]
    private static partial Regex Pattern();
}

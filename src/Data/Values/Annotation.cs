using System.Text.RegularExpressions;

namespace SparseLme.Data;

/// <summary>
/// A number with what sports write after it: a unit, and flags such as h for hand timing, A for
/// altitude or PB.
/// </summary>
/// <param name="Bare">The cell without them.</param>
internal readonly partial record struct Annotation(string Bare, string Unit)
{
    /// <summary>
    /// Only known endings come off, since others, as in 1.5k, may change the value.
    /// </summary>
    public static Annotation Of(string cell) =>
        cell is [] or [.., >= '0' and <= '9']
        || cell.Length > 60
        || Ending().Match(cell) is not { Success: true } match
            ? new(cell, "")
            : new(
                match.Groups["number"].Value,
                match.Groups["unit"].Value switch
                {
                    "sec" or "secs" or "seconds" => "s",
                    "mins" => "min",
                    "lbs" => "lb",
                    "points" => "pts",
                    var unit => unit,
                }
            );

    [GeneratedRegex(
        @"^(?<number>[-+\u2212]?[0-9.,:' \u00A0\u202F]*[0-9])\s*(?<unit>m/s|km/h|mph|kph|km|cm|mm|ms|mins?|m|seconds|secs?|s|hours|days|weeks|years|yrs|kg|g|lbs?|pts|points|yd|ft|in|W|bpm|%|°[CF]?)?"
            + @"(?:\s*[(\[]?=?(?:[PS]B|[WNOACGM]R|[WE]L|WJR|WU20R|[hAwiQqa*#])=?[)\]]?)*\z"
    )]
    private static partial Regex Ending();
}

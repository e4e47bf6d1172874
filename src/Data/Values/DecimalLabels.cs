using System.Text.RegularExpressions;

namespace SparseLme.Data;

/// <summary>Ids and levels that are decimals. 0,5 and 0.50 are 0.5, but 007 is not 7.</summary>
internal static partial class DecimalLabels
{
    /// <summary>
    /// For each decimal that is better spelt otherwise: as a known one, or else as the shortest of
    /// its own spellings.
    /// </summary>
    /// <param name="labels">Distinct.</param>
    public static Dictionary<string, string> Respell(
        IReadOnlyCollection<string> labels,
        IReadOnlySet<string> known
    )
    {
        if (
            labels.All(known.Contains)
            || !labels
                .Concat(known)
                .Any(label => label.AsSpan().ContainsAny(".,-") && IsDecimal(label))
        )
        {
            return [];
        }

        var own = labels.Where(IsDecimal).ToList();
        var theirs = known.Where(IsDecimal).ToList();
        var values = NumberText.Representatives(own.Concat(theirs).Select(ValueOf));

        // Where 1.1 stands beside 1.10 they are codes, such as of a class and a pupil, and only
        // their marks may differ.
        var areCodes = HasPaddedTwins(own) || HasPaddedTwins(theirs);
        Func<string, string> keyOf = areCodes
            ? Pointed
            : label => NumberText.Format(values[ValueOf(label)]);
        var byKey = theirs.ToLookup(keyOf);
        return (
            from label in own
            where !known.Contains(label)
            group label by keyOf(label) into same
            let best = (byKey[same.Key].Any() ? byKey[same.Key] : same)
                .OrderBy(label => label.Length)
                .ThenByDescending(label => label, StringComparer.Ordinal)
                .First()
            from label in same
            where label != best
            select (label, best)
        ).ToDictionary();
    }

    private static bool HasPaddedTwins(List<string> labels) =>
        labels
            .Where(label => !double.IsInteger(ValueOf(label)))
            .Select(Pointed)
            .Distinct()
            .CountBy(ValueOf)
            .Any(value => value.Value > 1);

    private static string Pointed(string label) => label.Replace(',', '.');

    private static double ValueOf(string label) => NumberText.Parse(Pointed(label), '.');

    /// <summary>
    /// A longer one would lose digits as a number, and a larger exponent may hide lost ones.
    /// </summary>
    private static bool IsDecimal(string label) => Pattern().IsMatch(label);

    [GeneratedRegex(
        @"^-?(?:0|[1-9][0-9]{0,11})(?:[.,][0-9]{1,24})?(?:[eE](?:-[0-9]{1,3}|\+0[0-2]))?\z"
    )]
    private static partial Regex Pattern();
}

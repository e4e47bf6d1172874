using System.Text.RegularExpressions;

namespace SparseLme.Data;

/// <summary>One id or level as different programs write it. 7.0 is 7, but 007 is not.</summary>
internal static partial class Spellings
{
    // Beyond this a double no longer holds every whole number, so an exponent may hide lost digits.
    private const double ExactIntegers = 1e15;
    private const int LeastLettersToCompare = 6;
    private const int MaxCompared = 200;

    /// <summary>Equal for the spellings of one value.</summary>
    public static string Key(string label) =>
        label is [>= '0' and <= '9' or '-', ..] ? KeyOfNumber(label)
        : Logical(label, allowsShort: false) is { } truth ? TypedCell.Text(truth)
        : label;

    /// <param name="allowsShort">Whether T, F, 1 and 0 count.</param>
    public static bool? Logical(string label, bool allowsShort) =>
        label.Equals(bool.TrueString, StringComparison.OrdinalIgnoreCase)
        || (allowsShort && label is "T" or "1" or "1.0")
            ? true
        : label.Equals(bool.FalseString, StringComparison.OrdinalIgnoreCase)
        || (allowsShort && label is "F" or "0" or "0.0")
            ? false
        : null;

    /// <summary>
    /// For each label that is better spelt otherwise: as a known one, or else as the shortest of
    /// its own spellings.
    /// </summary>
    /// <param name="labels">Distinct.</param>
    /// <param name="ignoresCase">
    /// Whether a label may match the one known label that differs from it only in letter case.
    /// </param>
    public static Dictionary<string, string> Respell(
        IReadOnlyList<string> labels,
        IReadOnlySet<string> known,
        bool ignoresCase
    )
    {
        var unknown = labels.Where(label => !known.Contains(label)).ToList();
        if (unknown.Count == 0)
        {
            return [];
        }

        var all = unknown.Concat(known);
        var areLogical =
            all.All(label => Logical(label, allowsShort: true) is not null)
            && (known.Count > 0 || all.Any(label => label.Length > "1.0".Length));
        Func<string, string> keyOf = areLogical
            ? label => TypedCell.Text(Logical(label, allowsShort: true))
            : Key;
        var byKey = known.ToLookup(keyOf);
        var byLetters = (ignoresCase ? known : Enumerable.Empty<string>()).ToLookup(
            label => label,
            StringComparer.OrdinalIgnoreCase
        );
        return (
            from label in unknown
            group label by keyOf(label) into same
            let best = Best(byKey[same.Key], same.Key)
                ?? (byLetters[same.Key].ToList() is [var only] ? only : Best(same, same.Key)!)
            from label in same
            where label != best
            select (label, best)
        ).ToDictionary();

        static string? Best(IEnumerable<string> spellings, string key) =>
            spellings
                .OrderBy(label => label != key)
                .ThenBy(label => label.Length)
                .ThenBy(label => label, StringComparer.Ordinal)
                .FirstOrDefault();
    }

    /// <summary>Sets of ids that differ only in case, accents, punctuation, leading zeros or the order of words.</summary>
    public static List<string[]> Alike(IEnumerable<string> ids) =>
        [.. ids.GroupBy(Outline).Select(same => same.ToArray()).Where(same => same.Length > 1)];

    /// <summary>
    /// New ids beside the known ones that they resemble: in all but case, accents, punctuation,
    /// leading zeros, the order of words, or one letter.
    /// </summary>
    public static List<(string New, string Known)> Resembling(
        IEnumerable<string> ids,
        IReadOnlyCollection<string> known
    )
    {
        var byOutline = known.ToLookup(Outline);
        var names = byOutline.Where(same => IsName(same.Key)).ToLookup(same => same.Key.Length);
        return
        [
            .. ids.Select(
                    (id, at) =>
                        (
                            New: id,
                            Known: byOutline[Outline(id)].FirstOrDefault()
                                ?? (at < MaxCompared ? OneLetterFrom(Outline(id)) : null)
                        )
                )
                .Where(pair => pair.Known is not null)
                .Select(pair => (pair.New, pair.Known!)),
        ];

        string? OneLetterFrom(string outline)
        {
            var wanted = new Fastenshtein.Levenshtein(outline);
            return Enumerable
                .Range(outline.Length - 1, IsName(outline) ? 3 : 0)
                .SelectMany(length => names[length])
                .FirstOrDefault(same => wanted.DistanceFrom(same.Key) == 1)
                ?.First();
        }

        static bool IsName(string outline) =>
            outline.Length >= LeastLettersToCompare && !outline.Any(char.IsDigit);
    }

    private static string Outline(string id) =>
        string.Concat(
            Word()
                .Matches(Accents.Strip(id).ToUpperInvariant())
                .Select(word => word.Value.TrimStart('0'))
                .Order(StringComparer.Ordinal)
                .Select((word, at) => at > 0 && word is [>= '0' and <= '9', ..] ? $" {word}" : word)
        );

    private static string KeyOfNumber(string label)
    {
        if (Padded().Match(label) is { Success: true } padded)
        {
            return padded.Groups[1].Value;
        }

        var value = Exponent().IsMatch(label)
            ? double.Parse(label, CultureInfo.InvariantCulture)
            : double.NaN;
        return value < ExactIntegers && double.IsInteger(value)
            ? value.ToString("F0", CultureInfo.InvariantCulture)
            : label;
    }

    /// <summary>
    /// A whole number with zeros for decimals, or a date at midnight. Three zeros could be
    /// thousands.
    /// </summary>
    [GeneratedRegex(
        @"^(?:(-?(?:0|[1-9][0-9]*))[.,](?:0{1,2}|0{4,})|(?<1>[0-9]{4}-[0-9]{2}-[0-9]{2})[ T]00:00(?::00(?:\.0+)?)?Z?)\z"
    )]
    private static partial Regex Padded();

    /// <summary>As R writes 100000.</summary>
    [GeneratedRegex(@"^[1-9](?:\.[0-9]+)?e\+[0-9]{2}\z")]
    private static partial Regex Exponent();

    [GeneratedRegex(@"\p{L}+|[0-9]+")]
    private static partial Regex Word();
}

namespace SparseLme.Data;

/// <summary>Pieces of messages.</summary>
internal static class Wording
{
    private const int MaxQuoted = 60;
    private const int MaxListed = 12;

    /// <summary>
    /// A user's text in quotes, shortened, and without characters that would drive a terminal.
    /// </summary>
    public static string Quote(string text) =>
        $"\"{Printable(text.Length > MaxQuoted ? text[..MaxQuoted] + "…" : text)}\"";

    public static string Printable(string text) =>
        text.Any(char.IsControl)
            ? string.Concat(text.Select(c => char.IsControl(c) ? ' ' : c))
            : text;

    public static string Count(long count, string noun) =>
        $"{count:N0} {noun}{(count == 1 ? "" : "s")}";

    public static string List(IEnumerable<string> items)
    {
        var all = items.ToList();
        return string.Join(", ", all.Take(MaxListed))
            + (all.Count > MaxListed ? $" and {all.Count - MaxListed:N0} more" : "");
    }

    /// <summary>The candidate that a misspelling most likely stands for.</summary>
    public static string? Nearest(string name, IEnumerable<string> candidates)
    {
        var wanted = new Fastenshtein.Levenshtein(name.ToUpperInvariant());
        return candidates
            .Where(candidate =>
                candidate.Length > 0 && Math.Abs(candidate.Length - name.Length) <= name.Length
            )
            .Select(candidate =>
                (Name: candidate, Distance: wanted.DistanceFrom(candidate.ToUpperInvariant()))
            )
            .Where(pair => pair.Distance <= Math.Max(1, (name.Length + 2) / 3))
            .OrderBy(pair => pair.Distance)
            .Select(pair => pair.Name)
            .FirstOrDefault();
    }

    /// <summary>
    /// A number to four significant figures or more, without an exponent unless it is far from 1.
    /// </summary>
    public static string Figure(double value) =>
        double.IsNaN(value) ? ""
        : value == 0 ? "0"
        : Math.Abs(value) is >= 1e-4 and < 1e9
            ? Figure(value, $"F{Math.Max(3 - (int)Math.Floor(Math.Log10(Math.Abs(value))), 0)}")
        : Figure(value, "0.000e+00");

    public static string Figure(double value, string format) =>
        double.IsNaN(value) ? "" : value.ToString(format, CultureInfo.InvariantCulture);
}

namespace SparseLme.Data;

/// <summary>Pieces of messages.</summary>
internal static class Wording
{
    private const int MaxQuoted = 60,
        MaxListed = 12;

    /// <summary>A user's text in quotes, shortened, and without characters that would drive a terminal.</summary>
    public static string Quote(string text) => $"\"{Printable(text.Length > MaxQuoted ? text[..MaxQuoted] + "…" : text)}\"";

    public static string Printable(string text) =>
        text.Any(char.IsControl) ? string.Concat(text.Select(c => char.IsControl(c) ? ' ' : c)) : text;

    public static string Count(long count, string noun) => $"{count:N0} {noun}{(count == 1 ? "" : "s")}";

    public static string List(IEnumerable<string> items)
    {
        var all = items.ToList();
        return string.Join(", ", all.Take(MaxListed)) + (all.Count > MaxListed ? $" and {all.Count - MaxListed:N0} more" : "");
    }

    /// <summary>The candidate that a misspelling most likely stands for.</summary>
    public static string? Nearest(string name, IEnumerable<string> candidates)
    {
        var wanted = new Fastenshtein.Levenshtein(name.ToUpperInvariant());
        return candidates
            .Where(candidate => candidate.Length > 0 && Math.Abs(candidate.Length - name.Length) <= name.Length)
            .Select(candidate => (Name: candidate, Distance: wanted.DistanceFrom(candidate.ToUpperInvariant())))
            .Where(pair => pair.Distance <= Math.Max(1, (name.Length + 2) / 3))
            .OrderBy(pair => pair.Distance)
            .Select(pair => pair.Name)
            .FirstOrDefault();
    }
}

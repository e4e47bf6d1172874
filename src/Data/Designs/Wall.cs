namespace SparseLme.Data;

/// <summary>
/// An extreme value against which the response piles up. A fit stores it only as a warning.
/// </summary>
internal static class Wall
{
    public const string Phrase = " piles up against its ";

    public static bool IsAmong(IEnumerable<string> warnings) =>
        warnings.Any(warning => warning.Contains(Phrase, StringComparison.Ordinal));
}

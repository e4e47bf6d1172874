namespace SparseLme.Data;

/// <summary>
/// Finds the header among a file's first rows, by the names that the formula needs.
/// </summary>
internal sealed class HeaderSearch(IEnumerable<string> wanted)
{
    public const int RowsSearched = 100;

    private readonly HashSet<string> _keys = [.. wanted.Select(Table.KeyOf)];

    /// <summary>
    /// The first row with the most wanted names. If no row has any, it is the first of the width
    /// that most rows have, so that the message about the missing column can list the file's own.
    /// </summary>
    public Header Find(IReadOnlyList<string[]> rows)
    {
        var widths = rows.Select(row => row.Count(cell => cell != "")).ToList();
        var usual = widths
            .Where(width => width > 0)
            .CountBy(width => width)
            .OrderByDescending(pair => pair.Value)
            .ThenByDescending(pair => pair.Key)
            .FirstOrDefault();
        var best = new Header(
            widths.FindIndex(width => width > 0 && width >= usual.Key),
            0,
            usual.Key > 1 ? usual.Value : 0
        );
        for (var row = 0; row < rows.Count; row++)
        {
            var matches = rows[row].Select(Table.KeyOf).Where(_keys.Contains).Distinct().Count();
            best = matches > best.Matches ? best with { Row = row, Matches = matches } : best;
        }

        return best;
    }

    public bool Wants(string name) => _keys.Contains(Table.KeyOf(name));

    public bool IsComplete(Header header) => header.Matches == _keys.Count;
}

/// <param name="Row">Its index, or −1 if all the rows are empty.</param>
/// <param name="Regularity">
/// How many rows have the same number of cells, if that is more than one.
/// </param>
internal readonly record struct Header(int Row, int Matches, int Regularity)
{
    public bool IsBetterThan(Header other) =>
        other.Row < 0
        || Matches > other.Matches
        || (Matches == other.Matches && Regularity > other.Regularity);
}

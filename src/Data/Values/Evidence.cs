namespace SparseLme.Data;

/// <summary>What a column's cells say of two ways to read them.</summary>
/// <param name="Verdict">
/// Whether the cells that can be read only one way mostly need the first; null if there are none.
/// </param>
/// <param name="FirstAmbiguous">The first row that the two ways read differently, or −1.</param>
internal readonly record struct Evidence(
    bool? Verdict,
    bool IsMixed,
    int Readable,
    int Strays,
    int FirstAmbiguous
)
{
    /// <param name="readings">Of a row, both ways. NaN marks a way that fails.</param>
    public static Evidence Of(
        IEnumerable<int> rows,
        Func<int, (double First, double Second)> readings
    )
    {
        var onlyFirst = 0;
        var onlySecond = 0;
        var readable = 0;
        var strays = 0;
        var ambiguous = -1;
        foreach (var row in rows)
        {
            var (first, second) = readings(row);
            var hasFirst = !double.IsNaN(first);
            var hasSecond = !double.IsNaN(second);
            onlyFirst += hasFirst && !hasSecond ? 1 : 0;
            onlySecond += hasSecond && !hasFirst ? 1 : 0;
            readable += hasFirst || hasSecond ? 1 : 0;
            strays += hasFirst || hasSecond ? 0 : 1;
            ambiguous = ambiguous < 0 && hasFirst && hasSecond && first != second ? row : ambiguous;
        }

        return new(
            onlyFirst + onlySecond == 0 ? null : onlyFirst >= onlySecond,
            onlyFirst > 0 && onlySecond > 0,
            readable,
            strays,
            ambiguous
        );
    }

    /// <summary>What the columns that can tell say, if they agree.</summary>
    public static bool? Consensus(IEnumerable<Evidence> columns)
    {
        var verdicts = columns
            .Where(evidence =>
                evidence is { Verdict: not null, IsMixed: false }
                && evidence.Readable > 9 * evidence.Strays
            )
            .Select(evidence => evidence.Verdict)
            .Distinct()
            .ToList();
        return verdicts is [var only] ? only : null;
    }
}

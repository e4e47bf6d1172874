namespace SparseLme.Analysis;

/// <summary>The dates of some individuals' rows, and what a year is along their careers' axis.</summary>
internal sealed class Calendar
{
    private const double DaysInYear = 365.25;

    // The axis is time if so many of those with several dates are furthest along it at their last.
    private const double LeastAgreement = 0.8;

    private readonly double[]? _days;

    /// <param name="careers">For each individual, where its rows are among the cells.</param>
    /// <param name="places">Each row's on the axis, if there is one.</param>
    public Calendar(
        Design design,
        IReadOnlyList<string[]> cells,
        IReadOnlyList<int[]> careers,
        string? axis,
        double[]? places
    )
    {
        var table = StoredCells.Table(design, cells);
        var reader = new ColumnReader(
            design.Formula,
            table,
            new ReadSettings().After(design.ReadSettings),
            null,
            []
        );
        _days = Enumerable
            .Range(0, table.Names.Length)
            .Where(column => !reader.HoldsNumbers(column) && reader.HoldsDates(column))
            .Select(column => DatesOrNull(reader, column))
            .FirstOrDefault(days =>
                days is not null && careers.Any(rows => SpanOf(days, rows) > 0)
            );
        if (places is null || !careers.Any(rows => SpanOf(places, rows) > 0))
        {
            return;
        }

        if (_days is not { } dates)
        {
            Recently = (1, $"the last unit of {axis}");
            return;
        }

        var dated = careers.Where(rows => SpanOf(dates, rows) > 0).ToList();
        if (
            dated.Average(rows =>
                dates[rows.MaxBy(row => places[row])] == rows.Max(row => dates[row]) ? 1 : 0
            ) >= LeastAgreement
        )
        {
            Recently = (
                DaysInYear
                    * dated.Sum(rows => SpanOf(places, rows))
                    / dated.Sum(rows => SpanOf(dates, rows)),
                "the last year"
            );
        }
    }

    /// <summary>The stretch of the axis over which a change counts as recent. Null if the axis is not time.</summary>
    public (double Length, string Words)? Recently { get; }

    /// <summary>The latest of some rows.</summary>
    /// <param name="order">They, along the axis.</param>
    public int LastOf(IEnumerable<int> order) =>
        _days is null ? order.Last() : order.Reverse().MaxBy(row => _days[row]);

    /// <summary>Null unless some column holds dates that vary within individuals.</summary>
    public string? DateOf(int row) =>
        _days?[row] is { } day && !double.IsNaN(day) ? DateText.Format((int)day) : null;

    private static double SpanOf(double[] values, int[] rows) =>
        rows.Max(row => values[row]) - rows.Min(row => values[row]);

    /// <summary>A column that the formula does not use may hold anything, and must change nothing.</summary>
    private static double[]? DatesOrNull(ColumnReader reader, int column)
    {
        try
        {
            return reader.Dates(column);
        }
        catch (InputException)
        {
            return null;
        }
    }
}

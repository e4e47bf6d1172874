namespace SparseLme.Data;

/// <summary>
/// Reads a table's columns as dates. The order of day and month is decided for a whole column, and
/// never by a guess.
/// </summary>
/// <inheritdoc cref="NumberColumns"/>
internal sealed class DateColumns(
    Table table,
    ReadSettings settings,
    IReadOnlyCollection<int> witnesses,
    ICollection<string> warnings
)
{
    private const int Sampled = 20;

    private readonly MissingCells _missing = new(settings);

    /// <summary>
    /// Whether a column has dates that are written as such, and not as numbers, or as 1.07.62,
    /// which may be a time.
    /// </summary>
    public bool LooksLikeDates(int column)
    {
        var sample = Present(column)
            .Take(Sampled)
            .Select(row => table.Columns[column][row])
            .ToList();
        return 2 * sample.Count(IsWrittenDate) > sample.Count;

        static bool IsWrittenDate(string cell) =>
            !NumberText.IsPlain(cell.Replace(',', '.'))
            && DateText.Parse(cell) is { IsDate: true } date
            && !(date.HasShortYear && cell.Count(mark => mark == '.') == 2);
    }

    /// <summary>Days since the year 1, with NaN for missing.</summary>
    public double[] Read(int column)
    {
        var dates = Parse(column);
        var evidence = Weigh(column, dates);
        var isDayFirst = IsDayFirst(evidence) ?? throw Ambiguity(column);
        var days = Array.ConvertAll(dates, date =>
            (isDayFirst ? date.DayFirst : date.MonthFirst) ?? double.NaN
        );
        var strays = Present(column)
            .Where(row => double.IsNaN(days[row]) && !dates[row].IsPartial)
            .ToList();
        if (strays is [var first, ..])
        {
            throw table.Fault(
                column,
                first,
                dates[first].IsDate
                    ? $"but its dates are read with the {(isDayFirst ? "day" : "month")} first. Write them all one way."
                    : $"not a date. Write dates as 1986-08-21.{Remedy(column, strays, evidence.Readable)}"
            );
        }

        Comment(column, dates, days, evidence.Readable);
        WarnOfSwap(column, dates, days);
        return days;
    }

    /// <summary>Null if nothing settles it.</summary>
    public bool? IsDayFirst(int column) => IsDayFirst(Weigh(column, Parse(column)));

    public InputException Ambiguity(int column) =>
        table.Fault(
            column,
            Weigh(column, Parse(column)).FirstAmbiguous,
            "which could have the day or the month first. Say which with --dates dmy or --dates mdy."
        );

    public DateText Parse(string cell) =>
        DateText.Parse(cell, settings.DayZero ?? settings.Fallback?.DayZero);

    private bool? IsDayFirst(Evidence evidence) =>
        settings.DayFirst
        ?? evidence.Verdict
        ?? (evidence.FirstAmbiguous < 0 ? true : (bool?)null)
        ?? Evidence.Consensus(
            witnesses.Where(LooksLikeDates).Select(other => Weigh(other, Parse(other)))
        )
        ?? settings.Fallback?.DayFirst;

    /// <summary>
    /// A spreadsheet that expects the other order converts the dates that it can, wrongly, and
    /// leaves the rest as text.
    /// </summary>
    private void WarnOfSwap(int column, DateText[] dates, double[] days)
    {
        const int Months = 12;
        const double LeastChance = 0.01;
        var cells = table.Columns[column];
        var isConverted = Present(column)
            .Where(row => dates[row].IsDate)
            .DistinctBy(row => cells[row])
            .ToLookup(row => DateText.DayOf(cells[row].Split(' ', 'T')[0]) is not null);
        var converted = isConverted[true].ToList();
        var left = isConverted[false].ToList();
        if (
            converted.Count * left.Count > 0
            && converted.TrueForAll(row => DateOnly.FromDayNumber((int)days[row]).Day <= Months)
            && left.TrueForAll(row => dates[row].DayFirst is null || dates[row].MonthFirst is null)
            && Math.Pow(Months / 30.4, converted.Count) * Math.Pow(1 - Months / 30.4, left.Count)
                < LeastChance
        )
        {
            warnings.Add(
                $"Column {Wording.Quote(table.Names[column])} has dates whose day is at most 12, such as {Wording.Quote(cells[converted[0]])} ({table.Place(converted[0])}), "
                    + $"and text whose day is over 12, such as {Wording.Quote(cells[left[0]])}. A spreadsheet has probably swapped day and month in the former. "
                    + "Import the original again with the right order of day and month."
            );
        }
    }

    private string Remedy(int column, List<int> strays, int readable)
    {
        var cells = strays.ConvertAll(row => table.Columns[column][row]);
        if (NumberText.IsPlain(cells[0]) && readable <= strays.Count)
        {
            return " If these count days, give their day zero, as in --date-origin 1970-01-01.";
        }

        return MissingCells.Advice(cells[0], cells, readable) is { } offer ? $" {offer}" : "";
    }

    private void Comment(int column, DateText[] dates, double[] days, int readable)
    {
        var cells = table.Columns[column];
        var name = $"Column {Wording.Quote(table.Names[column])}";
        var partial = Array.FindIndex(dates, date => date.IsPartial);
        if (partial >= 0 && readable == 0 && settings.Fallback is null)
        {
            throw table.Fault(
                column,
                partial,
                NumberText.IsPlain(cells[partial])
                    ? $"and the rest are bare years too, not dates. Use them as numbers, as in I(year(date) - {new ColumnName(table.Names[column]).Text}), or write them as {cells[partial]}-07-01."
                    : "and the rest lack a day too. Write each with one, as 1986-08-15."
            );
        }

        if (partial >= 0)
        {
            warnings.Add(
                $"{name} has {Wording.Count(dates.Count(date => date.IsPartial), "date")} with only a year, or a year and a month, such as {Wording.Quote(cells[partial])} ({table.Place(partial)}). They count as missing."
            );
        }

        if (Array.Exists(dates, date => date.HasShortYear))
        {
            warnings.Add(
                $"{name} has two-digit years. They were read as {1900 + DateText.CenturyPivot} to {1999 + DateText.CenturyPivot}."
            );
        }

        var counted = days.Where((_, row) => dates[row].IsCount).ToList();
        if (settings.DateOrigin is null && counted.Count > 0)
        {
            warnings.Add(
                $"{name} has numbers for dates. They were read as days since {settings.Fallback?.DateOrigin ?? "a spreadsheet's day zero"}, which gives {DateText.Format((int)counted.Min())} to {DateText.Format((int)counted.Max())}. "
                    + "If that is wrong, give --date-origin: 1960-01-01 for Stata and SAS, or 1970-01-01 for R."
            );
        }
    }

    private IEnumerable<int> Present(int column) =>
        Enumerable
            .Range(0, table.RowCount)
            .Where(row => !_missing.IsValue(table.Columns[column][row]));

    private DateText[] Parse(int column)
    {
        var parsed = table
            .Columns[column]
            .Distinct()
            .ToDictionary(cell => cell, cell => _missing.IsValue(cell) ? default : Parse(cell));
        return Array.ConvertAll(table.Columns[column], cell => parsed[cell]);
    }

    private Evidence Weigh(int column, DateText[] dates) =>
        Evidence.Of(Present(column), row =>
            (dates[row].DayFirst ?? double.NaN, dates[row].MonthFirst ?? double.NaN)
        );
}

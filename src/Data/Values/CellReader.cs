using System.Collections.Frozen;

namespace SparseLme.Data;

/// <summary>
/// Turns a table's columns into numbers, dates or labels. How numbers and dates are written is decided for a whole
/// column, by the other columns if it cannot tell, and never by a guess.
/// </summary>
internal sealed class CellReader(Table table, ReadSettings settings, ICollection<string> warnings)
{
    // "Na", "Null" and "None" can be names or levels, so text is missing in fewer spellings than numbers are.
    private static readonly string[] MissingText = ["", "NA", "N/A", "n/a", "#N/A", "<NA>", "NULL", "null", "NaN", "nan", @"\N"];

    private static readonly FrozenSet<string> MissingValue = FrozenSet.ToFrozenSet(
        [
            .. MissingText,
            "n.a.",
            "None",
            "nil",
            "NaT",
            "missing",
            "-",
            "--",
            "\u2013",
            "\u2014",
            ".",
            "?",
            "#DIV/0!",
            "#VALUE!",
            "#NUM!",
            "#REF!",
            "#NULL!",
        ],
        StringComparer.OrdinalIgnoreCase
    );

    private readonly HashSet<string> _missingText = [.. MissingText];
    private readonly HashSet<string> _declaredMissing = new(settings.Missing.Select(text => text.Trim()), StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<int, Evidence> _numberEvidence = [];

    /// <summary>Labels, with null for missing.</summary>
    public string?[] Labels(int column) =>
        Array.ConvertAll(table.Columns[column], cell =>
            _missingText.Contains(cell) || _declaredMissing.Contains(cell) ? null : LabelText.Canonical(cell)
        );

    /// <summary>Whether a column holds numbers, perhaps with stray words, and not labels that here and there look like numbers.</summary>
    public bool LooksNumeric(int column)
    {
        var evidence = NumberEvidence(column);
        var kinds = evidence.Strays == 0 ? [] : Present(column).Distinct().CountBy(IsNumber).ToDictionary();
        return evidence.Readable >= evidence.Strays || kinds.GetValueOrDefault(true) > Math.Max(kinds.GetValueOrDefault(false), 9);
    }

    public bool IsWhollyNumeric(int column) => NumberEvidence(column) is { Strays: 0, IsMixed: false };

    public bool LooksLikeDates(int column) =>
        Present(column).Take(20).ToList() is { Count: > 0 } sample && sample.TrueForAll(cell => DateText.Parse(cell).IsDate);

    /// <summary>Numbers, with NaN for missing.</summary>
    public double[] Numbers(int column, string advice = "")
    {
        var mark = DecimalMark(column)
            ?? throw table.Fault(
                column,
                NumberEvidence(column).FirstAmbiguous,
                "which could have decimals or thousands. Say which with --decimal point or --decimal comma."
            );
        var cells = table.Columns[column];
        var numbers = new double[cells.Length];
        for (var row = 0; row < cells.Length; row++)
        {
            numbers[row] = _declaredMissing.Contains(cells[row]) ? double.NaN : NumberText.Parse(cells[row], mark);
            if (!double.IsFinite(numbers[row]) && !IsMissing(cells[row]))
            {
                throw table.Fault(
                    column,
                    row,
                    double.IsNaN(numbers[row]) && IsNumber(cells[row])
                        ? $"but its numbers are read with a decimal {(mark == '.' ? "point" : "comma")}. Write them all one way."
                        : $"not a {(double.IsNaN(numbers[row]) ? "" : "finite ")}number. {TreatAsMissing(cells[row])}{advice}"
                );
            }
        }

        return numbers;
    }

    /// <summary>The decimal mark of a column, or null if nothing settles it.</summary>
    public char? DecimalMark(int column)
    {
        if (settings.DecimalMark is { } declared && table.Separator is not null)
        {
            return declared;
        }

        var evidence = NumberEvidence(column);
        if (evidence.Verdict is not null || evidence.FirstAmbiguous < 0)
        {
            return evidence.Verdict == false ? ',' : '.';
        }

        // 1.234 has a decimal point, unless the file comes from where a point groups thousands.
        var hasPoint = table.Columns[column][evidence.FirstAmbiguous].Contains('.', StringComparison.Ordinal);
        if (hasPoint && table.Separator is null)
        {
            return '.';
        }

        return Consensus(NumberEvidence) is { } usesPoint
            ? (usesPoint ? '.' : ',')
            : settings.Fallback?.DecimalMark ?? (hasPoint && table.Separator != ';' ? '.' : null);
    }

    /// <summary>Days since the year 1, with NaN for missing.</summary>
    public double[] Dates(int column)
    {
        var (cells, name) = (table.Columns[column], Wording.Quote(table.Names[column]));
        var dates = ParseDates(column);
        var evidence = DateEvidence(column, dates);
        var isDayFirst = settings.DayFirst
            ?? evidence.Verdict
            ?? (evidence.FirstAmbiguous < 0 ? true : (bool?)null)
            ?? Consensus(other => LooksLikeDates(other) ? DateEvidence(other, ParseDates(other)) : default)
            ?? settings.Fallback?.DayFirst
            ?? throw table.Fault(
                column,
                evidence.FirstAmbiguous,
                "which could have the day or the month first. Say which with --dates dmy or --dates mdy."
            );
        var days = Array.ConvertAll(dates, date => (isDayFirst ? date.DayFirst : date.MonthFirst) ?? double.NaN);
        for (var row = 0; row < cells.Length; row++)
        {
            if (double.IsNaN(days[row]) && !dates[row].IsPartial && !IsMissing(cells[row]))
            {
                throw table.Fault(
                    column,
                    row,
                    dates[row].IsDate
                        ? $"but its dates are read with the {(isDayFirst ? "day" : "month")} first. Write them all one way."
                        : $"not a date. Write dates as 1986-08-21. {TreatAsMissing(cells[row])}"
                );
            }
        }

        if (Array.FindIndex(dates, date => date.IsPartial) is >= 0 and var partial)
        {
            warnings.Add(
                $"Column {name} has {Wording.Count(dates.Count(date => date.IsPartial), "date")} with only a year, or a year and a month, "
                    + $"such as {Wording.Quote(cells[partial])} ({table.Place(partial)}). They count as missing."
            );
        }

        if (Array.Exists(dates, date => date.HasShortYear))
        {
            warnings.Add(
                $"Column {name} has two-digit years. They were read as {1900 + DateText.CenturyPivot} to {1999 + DateText.CenturyPivot}."
            );
        }

        return days;
    }

    private static bool IsNumber(string cell) => !double.IsNaN(NumberText.Parse(cell, '.')) || !double.IsNaN(NumberText.Parse(cell, ','));

    private static string TreatAsMissing(string cell) =>
        $"Use --na {(cell.Length < 20 && cell.All(char.IsAsciiLetterOrDigit) ? cell : Wording.Quote(cell))} to treat it as missing.";

    private bool IsMissing(string cell) => MissingValue.Contains(cell) || _declaredMissing.Contains(cell);

    private IEnumerable<string> Present(int column) => table.Columns[column].Where(cell => !IsMissing(cell));

    /// <summary>What the columns that can tell say, if they agree.</summary>
    private bool? Consensus(Func<int, Evidence> evidenceOf) =>
        Enumerable
            .Range(0, table.Names.Length)
            .Select(evidenceOf)
            .Where(evidence => evidence is { Verdict: not null, IsMixed: false } && evidence.Readable > 9 * evidence.Strays)
            .Select(evidence => evidence.Verdict)
            .Distinct()
            .ToList()
            is [var only]
            ? only
            : null;

    private DateText[] ParseDates(int column)
    {
        var parsed = table.Columns[column].Distinct().ToDictionary(cell => cell, cell => IsMissing(cell) ? default : DateText.Parse(cell));
        return Array.ConvertAll(table.Columns[column], cell => parsed[cell]);
    }

    private Evidence DateEvidence(int column, DateText[] dates) =>
        Weigh(column, row => (dates[row].DayFirst ?? double.NaN, dates[row].MonthFirst ?? double.NaN));

    private Evidence NumberEvidence(int column)
    {
        var cells = table.Columns[column];
        return _numberEvidence.TryGetValue(column, out var known)
            ? known
            : _numberEvidence[column] = Weigh(column, row => (NumberText.Parse(cells[row], '.'), NumberText.Parse(cells[row], ',')));
    }

    /// <summary>Reads each cell in two ways, of which NaN marks one that fails.</summary>
    private Evidence Weigh(int column, Func<int, (double First, double Second)> readings)
    {
        var (onlyFirst, onlySecond, readable, strays, ambiguous) = (0, 0, 0, 0, -1);
        for (var row = 0; row < table.RowCount; row++)
        {
            if (!IsMissing(table.Columns[column][row]))
            {
                var (first, second) = readings(row);
                var (hasFirst, hasSecond) = (!double.IsNaN(first), !double.IsNaN(second));
                (onlyFirst, onlySecond) = (onlyFirst + (hasFirst && !hasSecond ? 1 : 0), onlySecond + (hasSecond && !hasFirst ? 1 : 0));
                (readable, strays) = hasFirst || hasSecond ? (readable + 1, strays) : (readable, strays + 1);
                ambiguous = ambiguous < 0 && hasFirst && hasSecond && first != second ? row : ambiguous;
            }
        }

        return new(
            onlyFirst + onlySecond == 0 ? null : onlyFirst >= onlySecond,
            onlyFirst > 0 && onlySecond > 0,
            readable,
            strays,
            ambiguous
        );
    }

    /// <param name="Verdict">Whether the cells that can be read only one way mostly need the first; null if there are none.</param>
    /// <param name="FirstAmbiguous">The first row that the two ways read differently, or −1.</param>
    private readonly record struct Evidence(bool? Verdict, bool IsMixed, int Readable, int Strays, int FirstAmbiguous);
}

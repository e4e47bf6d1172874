using System.Text.RegularExpressions;

namespace SparseLme.Data;

/// <summary>
/// What one cell could mean as a date, in days since the year 1. A time of day or a zone is
/// ignored.
/// </summary>
/// <param name="DayFirst">
/// Its day if 01/02 is the first of February, or null if it cannot be read so.
/// </param>
/// <param name="MonthFirst">Its day if 01/02 is the second of January.</param>
/// <param name="IsPartial">Whether it is a year, or a year and a month, without a day.</param>
internal readonly partial record struct DateText(
    int? DayFirst,
    int? MonthFirst,
    bool IsPartial = false,
    bool HasShortYear = false
)
{
    /// <summary>Two-digit years from here up are in the 1900s.</summary>
    public const int CenturyPivot = 40;

    // Larger numbers are dates such as 19860821.
    private const int MaxCount = 1_000_000;

    private const double SecondsPerDay = 86_400;

    private static readonly int SpreadsheetDayZero = new DateOnly(1899, 12, 30).DayNumber;

    /// <summary>The day from which R counts.</summary>
    public static int Epoch { get; } = new DateOnly(1970, 1, 1).DayNumber;

    public static string[] Months { get; } =
        DateTimeFormatInfo.InvariantInfo.AbbreviatedMonthNames[..12];

    /// <summary>Whether it was a count of days.</summary>
    public bool IsCount { get; init; }

    public bool IsDate => DayFirst is not null || MonthFirst is not null;

    public static string Format(int day) =>
        DateOnly.FromDayNumber(day).ToString("yyyy-MM-dd", CultureInfo.InvariantCulture);

    /// <summary>The day of a date that is written as 1986-08-21, or else null.</summary>
    public static int? DayOf(string text) =>
        DateOnly.TryParseExact(
            text,
            "yyyy-MM-dd",
            CultureInfo.InvariantCulture,
            DateTimeStyles.None,
            out var date
        )
            ? date.DayNumber
            : null;

    public static bool HasTimeOfDay(string text) =>
        text.Contains(':', StringComparison.Ordinal)
        && !text.Contains("00:00:00", StringComparison.Ordinal)
        && !text.EndsWith(" 00:00", StringComparison.Ordinal);

    /// <summary>
    /// A day with the time that its text has, as in 1986-08-21 17:30:00. Midnight is left out.
    /// </summary>
    public static string Moment(int day, string text)
    {
        if (TimeOfDay().Match(text) is not { Success: true, Groups: var parts })
        {
            return Format(day);
        }

        var hour = Value(parts["hour"].Value);
        hour = parts["half"].Value is [var half] ? hour % 12 + (half is 'p' or 'P' ? 12 : 0) : hour;
        var time =
            $"{hour:00}:{parts["minute"].Value}:{Value(parts["second"].Value):00}.{parts["fraction"].Value}"
                .TrimEnd('0')
                .TrimEnd('.');
        return time == "00:00:00" ? Format(day) : $"{Format(day)} {time}";
    }

    /// <summary>How much of its day has passed at a <see cref="Moment"/>.</summary>
    public static double ShareOfDay(string moment) =>
        moment.Split(' ') is [_, var time] && time.Split(':') is [var hour, var minute, var second]
            ? (
                3600 * Value(hour)
                + 60 * Value(minute)
                + double.Parse(second, CultureInfo.InvariantCulture)
            ) / SecondsPerDay
            : 0;

    /// <summary>
    /// For a count of days with a fraction, as spreadsheets keep a time, that time to the second.
    /// Any other text stays as it is.
    /// </summary>
    public static string WithClock(string text)
    {
        var count = NumberText.ParsePlain(text.Replace(',', '.'));
        var seconds = Math.Min(
            Math.Round((count - Math.Floor(count)) * SecondsPerDay),
            SecondsPerDay - 1
        );
        return Math.Abs(count) < MaxCount ? $"T{TimeSpan.FromSeconds(seconds):c}" : text;
    }

    /// <summary>Whatever follows the time of day, such as +02:00.</summary>
    public static string ZoneOf(string text) =>
        TimeOfDay().Match(text) is { Success: true } time
            ? text[(time.Index + time.Length)..].Trim()
            : "";

    /// <param name="origin">The day from which numbers count, if it is not a spreadsheet's.</param>
    public static DateText Parse(string text, int? origin = null)
    {
        if (text.Length > 60)
        {
            return default;
        }

        if (
            text is [_, _, _, _, '-', _, _, '-', _, _]
            && Digits(text[..4]) is { } year
            && Digits(text[5..7]) is > 0 and var month
            && Digits(text[8..]) is > 0 and var day
        )
        {
            return Certain(year, month, day);
        }

        if (
            double.TryParse(
                text.Replace(',', '.'),
                NumberStyles.AllowDecimalPoint | NumberStyles.AllowLeadingSign,
                CultureInfo.InvariantCulture,
                out var number
            )
        )
        {
            return origin is { } zero && Math.Abs(number) < MaxCount
                ? Counted(zero, number)
                : FromNumber(number);
        }

        var fields = Field()
            .Matches(Clock().Replace(text, ""))
            .Select(match => match.Groups[1].Value)
            .Where(field => !IsWeekday(field))
            .ToList();
        var named = fields.FindIndex(field => MonthNumber(field) > 0);
        var numbers = fields.Where((_, at) => at != named).ToArray();
        return !Array.TrueForAll(numbers, field => Digits(field) is not null) ? default
            : named >= 0 ? WithNamedMonth(MonthNumber(fields[named]), numbers)
            : numbers switch
            {
                [{ Length: 8 } compact] => FromNumber(Value(compact)),
                [{ Length: 4 }, { Length: <= 2 }] or [{ Length: <= 2 }, { Length: 4 }] => new(
                    null,
                    null,
                    IsPartial: true
                ),
                [{ Length: 4 } first, var second, var third] => Value(second) * Value(third) == 0
                    ? new(null, null, IsPartial: true)
                    : Certain(Value(first), Value(second), Value(third)),
                [var first, var second, { Length: 2 or 4 } third] => EitherOrder(
                    Value(first),
                    Value(second),
                    third,
                    text.Contains('.', StringComparison.Ordinal)
                ),
                _ => default,
            };
    }

    private static DateText Counted(int zero, double number)
    {
        var day = zero + (int)Math.Floor(number);
        return day >= 0 && day <= DateOnly.MaxValue.DayNumber
            ? new(day, day) { IsCount = true }
            : default;
    }

    private static DateText FromNumber(double number) =>
        number switch
        {
            >= 1800 and <= 2100 when double.IsInteger(number) => new(null, null, IsPartial: true),
            >= 1000 and < 80_000 => Counted(SpreadsheetDayZero, number),
            >= 1800_00_00 and < 2200_00_00 when double.IsInteger(number) => Certain(
                (int)number / 10000,
                (int)number / 100 % 100,
                (int)number % 100
            ),
            _ => default,
        };

    private static DateText WithNamedMonth(int month, string[] numbers) =>
        numbers switch
        {
            [{ Length: 4 }] => new(null, null, IsPartial: true),
            [{ Length: 4 } year, var day] => Certain(Value(year), month, Value(day)),
            [var day, { Length: 2 or 4 } year] => Certain(Year(year), month, Value(day)) with
            {
                HasShortYear = year.Length == 2,
            },
            _ => default,
        };

    private static DateText EitherOrder(int first, int second, string year, bool isDotted)
    {
        // Those who write dates with dots put the day first.
        var dayFirst = Day(Year(year), second, first);
        var monthFirst = Day(Year(year), first, second);
        return new(
            dayFirst,
            isDotted ? dayFirst ?? monthFirst : monthFirst,
            HasShortYear: year.Length == 2
        );
    }

    private static DateText Certain(int year, int month, int day) =>
        new(Day(year, month, day), Day(year, month, day));

    private static int? Day(int year, int month, int day) =>
        year is >= 1 and <= 9999
        && month is >= 1 and <= 12
        && day >= 1
        && day <= DateTime.DaysInMonth(year, month)
            ? new DateOnly(year, month, day).DayNumber
            : null;

    private static int Year(string text) =>
        Value(text)
        + (
            text.Length > 2 ? 0
            : Value(text) < CenturyPivot ? 2000
            : 1900
        );

    private static int? Digits(string text) =>
        int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var value)
            ? value
            : null;

    private static int Value(string digits) => Digits(digits) ?? 0;

    private static int MonthNumber(string word) =>
        Array.FindIndex(DateTimeFormatInfo.InvariantInfo.MonthNames, name => IsShortFor(word, name))
        + 1;

    private static bool IsWeekday(string word) =>
        Array.Exists(DateTimeFormatInfo.InvariantInfo.DayNames, name => IsShortFor(word, name));

    private static bool IsShortFor(string word, string name) =>
        word.Length >= 3 && name.StartsWith(word, StringComparison.OrdinalIgnoreCase);

    [GeneratedRegex(
        @"(?:[T\s]\s*\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?|T\d{4,6})\s*(?:[AaPp][Mm])?\s*(?:Z|[A-Z]{3,4})?\s*(?:[+-]\d\d(?::?\d\d)?)?$"
    )]
    private static partial Regex Clock();

    [GeneratedRegex(
        @"(?:[T\s]\s*(?<hour>\d{1,2}):(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?|T(?<hour>\d\d)(?<minute>\d\d)(?<second>\d\d)?)\s*(?:(?<half>[AaPp])[Mm])?"
    )]
    private static partial Regex TimeOfDay();

    [GeneratedRegex(@"([0-9]+)(?:st|nd|rd|th)\b|(?<1>[0-9]+|[^0-9\s,./\-]+)")]
    private static partial Regex Field();
}

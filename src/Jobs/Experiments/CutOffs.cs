using System.Globalization;

namespace SparseLme.Jobs;

/// <summary>The time from one of a backtest's cut-offs to the next.</summary>
/// <param name="Name">Its start, as outputs write it.</param>
internal sealed record Period(string Name, double Start, double End);

/// <summary>Reads a backtest's <c>--from</c> and <c>--step</c>.</summary>
internal static class CutOffs
{
    private const int Most = 100;

    /// <param name="times">Those of all the rows. A date is the number of its day.</param>
    public static List<Period> Over(double[] times, bool areDates, string from, string? step)
    {
        var at = areDates ? OfDates(from, step ?? "1y") : OfNumbers(from, step ?? "1");
        var (first, last) = (times.Min(), times.Max());
        OptionChecks.Require(
            at(0) > first && at(0) <= last,
            "--from",
            $"after the first row, at {Name(first)}, and no later than the last, at {Name(last)}",
            from
        );

        List<Period> periods =
        [
            .. Enumerable
                .Range(0, Most + 1)
                .TakeWhile(index => at(index) <= last)
                .Select(index => new Period(Name(at(index)), at(index), at(index + 1))),
        ];
        return periods.Count <= Most
            ? periods
            : throw new InputException(
                $"That makes over {Most} cut-offs, each with a fit of its own. Give a longer --step{(areDates ? ", such as 1y for a year" : "")}, or a later --from."
            );

        string Name(double time) => areDates ? DateText.Format((int)time) : NumberText.Format(time);
    }

    /// <summary>In decimals, so that steps of 0.1 arrive at 0.3.</summary>
    private static Func<int, double> OfNumbers(string from, string step)
    {
        var (start, length) = (
            OptionChecks.Number<decimal>("--from", from),
            OptionChecks.Number<decimal>("--step", step)
        );
        OptionChecks.Require(length > 0, "--step", "above 0", step);
        return index => NumberText.Nearest(start + index * length);
    }

    private static Func<int, double> OfDates(string from, string step)
    {
        const int MostYears = 50;
        var isDate = DateOnly.TryParseExact(
            from,
            ["yyyy-MM-dd", "yyyy"],
            CultureInfo.InvariantCulture,
            DateTimeStyles.None,
            out var start
        );
        OptionChecks.Require(isDate, "--from", "a date such as 2020-01-31, or a year", from);

        var (digits, months) = step switch
        {
            [.., 'y'] => (step[..^1], 12),
            [.., 'm'] => (step[..^1], 1),
            [.., 'd'] => (step[..^1], 0),
            _ => (step, 0),
        };
        OptionChecks.Require(
            int.TryParse(digits, CultureInfo.InvariantCulture, out var count)
                && count > 0
                && count <= MostYears * (months == 0 ? 365 : 12 / months),
            "--step",
            $"a whole number of days, or of years or months as in 1y and 6m, up to {MostYears} years",
            step
        );
        return index =>
            (
                months == 0 ? start.AddDays(index * count) : start.AddMonths(index * count * months)
            ).DayNumber;
    }
}

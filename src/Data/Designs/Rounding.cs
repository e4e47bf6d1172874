using SparseLme.Numerics.Model;

namespace SparseLme.Data;

/// <summary>
/// Reads from a response the step to which it was rounded, and says whether that is too coarse to
/// ignore.
/// </summary>
internal static class Rounding
{
    // Against the range of the values, differences smaller than this are the arithmetic's and not
    // the data's.
    private const double Tolerance = 1e-9;

    // A finer lattice than this, against the range, cannot be told from chance.
    private const double FinestLattice = 1e-6;

    // A step of this many standard deviations of the errors makes one pair in ten tie.
    private const double Coarse = 0.35;

    /// <summary>
    /// The term that takes each result as an interval, or null if the fit is to take them as they
    /// are.
    /// </summary>
    /// <param name="measured">The results that are not censored.</param>
    /// <param name="errorSpread">About the standard deviation of the errors.</param>
    public static RoundingTerm? Term(
        ModelChoice choice,
        double[] measured,
        double step,
        Standardisation units,
        Func<double> errorSpread
    )
    {
        var (formula, settings) = choice;
        if (settings.Rounding == FitSettings.Interval && (step == 0 || formula.Cutoff is not null))
        {
            throw new InputException(
                step == 0
                    ? $"--rounding interval needs a rounded response, and {formula.Response.Text} shows no rounding. Give its step as --prior resolution=STEP."
                    : "--rounding interval cannot stand beside trunc(). Leave it out."
            );
        }

        // Under lme4's errors, two values give a linear model of a proportion. As intervals they
        // would give effects on some other scale.
        var mayBeCoarse =
            settings.Rounding == FitSettings.Auto
            && settings.Method.FitsEveryModel
            && formula.Cutoff is null
            && (
                !settings.HasPlainErrors || (formula.IsCareer && measured.Distinct().Skip(2).Any())
            );
        if (
            settings.Rounding != FitSettings.Interval
            && !(mayBeCoarse && step > 0 && step >= Coarse * errorSpread())
        )
        {
            return null;
        }

        var origin = measured.CountBy(value => value).MaxBy(level => (level.Value, level.Key)).Key;
        var isEven = Array.TrueForAll(measured, value =>
            Math.Abs(Math.IEEERemainder(value - origin, step)) < step / 100
        );
        return new(
            step / units.ResponseScale,
            isEven ? units.ResponseToWorking(origin) : double.NaN
        );
    }

    /// <summary>
    /// The standard deviation of some residuals within pairs of successive occasions, which leaves
    /// out most of a career's change.
    /// </summary>
    public static double LocalSpread(double[] residuals, IEnumerable<List<int[]>> individuals)
    {
        var squares = 0.0;
        var degrees = 0.0;
        foreach (var occasions in individuals)
        {
            var pairs = occasions.Zip(occasions.Skip(1), (first, next) =>
                (int[])[.. first, .. next]
            );
            foreach (var rows in occasions.Count == 1 ? occasions : pairs)
            {
                var mean = rows.Average(row => residuals[row]);
                squares += rows.Sum(row => Math.Pow(residuals[row] - mean, 2));
                degrees += rows.Length - 1;
            }
        }

        return Math.Sqrt(squares / degrees);
    }

    /// <summary>
    /// Zero if the values show no rounding. A slip that lies far from the others has no say.
    /// </summary>
    public static double Resolution(double[] results)
    {
        var response = FarValues.Bulk(results);
        var levels = response.CountBy(value => value).OrderBy(level => level.Key).ToArray();
        var gaps = levels.Zip(levels.Skip(1), (low, high) => high.Key - low.Key).ToArray();
        var range = levels[^1].Key - levels[0].Key;

        // A transformed response, such as log(y), lies on no lattice. Its rounding shows in how far
        // ties are from their neighbours.
        var tieGaps = levels
            .SelectMany(
                (level, at) =>
                    Enumerable.Repeat(
                        level.Value > 1
                            ? Math.Min(
                                gaps[Math.Max(at - 1, 0)],
                                gaps[Math.Min(at, gaps.Length - 1)]
                            )
                            : 0,
                        level.Value
                    )
            )
            .Order();
        var lattice = gaps.Order()
            .Aggregate(0.0, (step, gap) => CommonStep(gap, step, Tolerance * range));
        return Math.Max(
            lattice >= FinestLattice * range ? lattice : 0,
            tieGaps.ElementAt((response.Length - 1) / 2)
        );
    }

    /// <summary>Euclid's algorithm.</summary>
    private static double CommonStep(double first, double second, double tolerance)
    {
        while (second > tolerance)
        {
            var remainder = Math.Abs(Math.IEEERemainder(first, second));
            first = second;
            second = remainder;
        }

        return first;
    }
}

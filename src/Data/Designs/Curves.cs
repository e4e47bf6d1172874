namespace SparseLme.Data;

/// <summary>
/// The bases that turn one variable into several columns. Each learns from sorted values, so row
/// order cannot matter.
/// </summary>
internal static class Curves
{
    public const double DaysPerYear = 365.25;
    public const int DefaultHarmonics = 2;
    public const int DefaultCosines = 10;

    private const double Room = 0.25;

    /// <summary>The mean and the sample standard deviation.</summary>
    public static double[] LearnScale(double[] sorted)
    {
        var mean = sorted[0] + sorted.Sum(value => value - sorted[0]) / sorted.Length;
        return
        [
            mean,
            Math.Sqrt(
                sorted.Sum(value => (value - mean) * (value - mean))
                    / Math.Max(sorted.Length - 1, 1)
            ),
        ];
    }

    /// <summary>
    /// R's orthonormal polynomials, by their three-term recurrence: the mean, then a shift and a
    /// norm for each degree.
    /// </summary>
    public static double[] LearnPolynomial(double[] sorted, int degree)
    {
        var mean = LearnScale(sorted)[0];
        var constants = new List<double> { mean, 1 / Math.Sqrt(sorted.Length) };
        var previous = new double[sorted.Length];
        var current = Array.ConvertAll(sorted, _ => constants[1]);
        var lastNorm = 0.0;
        for (var power = 0; power < degree; power++)
        {
            var shift = sorted.Zip(current, (x, value) => (x - mean) * value * value).Sum();
            var next = sorted
                .Select((x, row) => (x - mean - shift) * current[row] - lastNorm * previous[row])
                .ToArray();
            var norm = Math.Sqrt(next.Sum(value => value * value));
            previous = current;
            current = Array.ConvertAll(next, value => value / norm);
            lastNorm = norm;
            constants.AddRange([shift, norm]);
        }

        return [.. constants];
    }

    public static IEnumerable<double[]> Polynomial(double[] x, double[] constants)
    {
        var previous = new double[x.Length];
        var current = Array.ConvertAll(x, _ => constants[1]);
        var lastNorm = 0.0;
        for (var at = 2; at < constants.Length; at += 2)
        {
            var next = new double[x.Length];
            for (var row = 0; row < x.Length; row++)
            {
                next[row] =
                    (
                        (x[row] - constants[0] - constants[at]) * current[row]
                        - lastNorm * previous[row]
                    ) / constants[at + 1];
            }

            previous = current;
            current = next;
            lastNorm = constants[at + 1];
            yield return [.. next];
        }
    }

    /// <summary>The lowest value, the highest, the median and the standard deviation.</summary>
    public static double[] LearnKnots(double[] sorted) =>
        [sorted[0], sorted[^1], ValueRange.Of(sorted).Median, LearnScale(sorted)[1]];

    /// <summary>The cosine and the sine of each harmonic of the year.</summary>
    public static IEnumerable<double[]> Harmonics(double[] days, int count) =>
        from harmonic in Enumerable.Range(1, count)
        from wave in (Func<double, double>[])[Math.Cos, Math.Sin]
        select Array.ConvertAll(days, day => wave(Math.Tau * harmonic * day / DaysPerYear));

    /// <summary>
    /// The interval of a smooth curve's cosines: the range of x, with room at each end, where they
    /// are all flat.
    /// </summary>
    public static (double Start, double Span) IntervalOf(double[] ends) =>
        (ends[0] - Room * (ends[1] - ends[0]), (1 + 2 * Room) * (ends[1] - ends[0]));

    /// <summary>Each has a mean square of 1 on that interval, and is constant beyond it.</summary>
    public static IEnumerable<double[]> Cosines(double[] x, double[] ends, int count)
    {
        var (start, span) = IntervalOf(ends);
        return Enumerable
            .Range(1, count)
            .Select(frequency =>
                Array.ConvertAll(x, value =>
                    Math.Sqrt(2)
                    * Math.Cos(Math.PI * frequency * Math.Clamp((value - start) / span, 0, 1))
                )
            );
    }

    public static IEnumerable<double[]> Hinges(double[] x, double[] constants, int knots) =>
        Enumerable
            .Range(0, knots)
            .Select(knot =>
                Array.ConvertAll(x, value =>
                    Math.Max(value - constants[0] - (constants[1] - constants[0]) * knot / knots, 0)
                    / constants[3]
                )
            );
}

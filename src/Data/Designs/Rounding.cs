namespace SparseLme.Data;

/// <summary>Reads from a response the step to which it was rounded.</summary>
internal static class Rounding
{
    // Against the range of the values, differences smaller than this are the arithmetic's and not the data's.
    private const double Tolerance = 1e-9;

    // A finer lattice than this, against the range, cannot be told from chance.
    private const double FinestLattice = 1e-6;

    /// <summary>Zero if the values show no rounding. A slip that lies far from the others has no say.</summary>
    public static double Resolution(double[] results)
    {
        var response = FarValues.Bulk(results);
        var levels = response.CountBy(value => value).OrderBy(level => level.Key).ToArray();
        var gaps = levels.Zip(levels.Skip(1), (low, high) => high.Key - low.Key).ToArray();
        var range = levels[^1].Key - levels[0].Key;

        // A transformed response, such as log(y), lies on no lattice. Its rounding shows in how far ties are from their neighbours.
        var tieGaps = levels
            .SelectMany(
                (level, at) =>
                    Enumerable.Repeat(
                        level.Value > 1 ? Math.Min(gaps[Math.Max(at - 1, 0)], gaps[Math.Min(at, gaps.Length - 1)]) : 0,
                        level.Value
                    )
            )
            .Order();
        var lattice = gaps.Order().Aggregate(0.0, (step, gap) => CommonStep(gap, step, Tolerance * range));
        return Math.Max(lattice >= FinestLattice * range ? lattice : 0, tieGaps.ElementAt((response.Length - 1) / 2));
    }

    /// <summary>Euclid's algorithm.</summary>
    private static double CommonStep(double first, double second, double tolerance)
    {
        while (second > tolerance)
        {
            (first, second) = (second, Math.Abs(Math.IEEERemainder(first, second)));
        }

        return first;
    }
}

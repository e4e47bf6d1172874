using MathNet.Numerics.Statistics;

namespace SparseLme.Data;

/// <summary>
/// How individuals' rows lie along a variable, from which its knots and the scale of its form are
/// chosen.
/// </summary>
/// <param name="Gap">The median distance from one of an individual's values to the next.</param>
/// <param name="Span">The median distance from an individual's first value to its last.</param>
/// <param name="ShortGap">The lower quartile of the gaps.</param>
internal sealed record Spacing(double Gap, double Span, double ShortGap)
{
    private const int MinRamps = 20;
    private const int MaxSoleRamps = 200;
    private const int MaxRampsBesideForm = 50;
    private const int MinFixedRamps = 3;
    private const int MaxFixedRamps = 12;

    // A value is far if it lies beyond the middle 90% by this share of their width.
    private const double OuterShare = 0.05;
    private const double Fence = 0.75;

    /// <summary>Null if no individual has two different values.</summary>
    public static Spacing? Of(double[] x, string[] ids)
    {
        var careers = x.Zip(ids)
            .GroupBy(row => row.Second, row => row.First)
            .Select(values => values.Distinct().Order().ToArray())
            .Where(values => values.Length > 1)
            .ToList();
        var gaps = careers
            .SelectMany(values => values.Zip(values.Skip(1), (low, high) => high - low))
            .ToList();
        return careers.Count == 0
            ? null
            : new(
                gaps.Median(),
                careers.Select(values => values[^1] - values[0]).Median(),
                gaps.LowerQuartile()
            );
    }

    /// <summary>
    /// As <see cref="Curves.LearnKnots"/> without the far values, and then the number of ramps.
    /// </summary>
    /// <param name="spacing">A selectable spline has about one ramp for each gap.</param>
    public static double[] ChooseKnots(double[] sorted, Spacing? spacing, SplineUse use)
    {
        var low = sorted[(int)(OuterShare * (sorted.Length - 1))];
        var high = sorted[^(1 + (int)(OuterShare * (sorted.Length - 1)))];
        var near =
            low == high
                ? sorted
                : Array.FindAll(sorted, value =>
                    value >= low - Fence * (high - low) && value <= high + Fence * (high - low)
                );
        var wanted =
            use == SplineUse.Fixed
                ? Math.Min(
                    Math.Clamp(Math.Pow(near.Length, 0.25), MinFixedRamps, MaxFixedRamps),
                    near.Distinct().Count() - 1
                )
                : Math.Clamp(
                    (near[^1] - near[0]) / spacing?.Gap ?? 0,
                    MinRamps,
                    use switch
                    {
                        SplineUse.Sole => MaxSoleRamps,
                        SplineUse.BesideForm => MaxRampsBesideForm,
                        _ => MinRamps,
                    }
                );
        return [.. Curves.LearnKnots(near), Math.Round(wanted)];
    }
}

internal enum SplineUse
{
    /// <summary>Its ramps have flat priors, so there must be few.</summary>
    Fixed,

    /// <summary>
    /// Beside other selectable columns, where the cost grows faster than the ramps.
    /// </summary>
    Shared,

    /// <summary>The only selectable term, with form to take the quick changes.</summary>
    BesideForm,
    Sole,
}

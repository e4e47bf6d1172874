using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>How an individual follows χ from one value to another.</summary>
/// <param name="FixedChange">The change in ζ.</param>
/// <param name="Variance">For log(1/σ²).</param>
/// <param name="ScaleChange">
/// The change in λ. Each d stays as it is, since under a strong skew the rows all but fix it.
/// </param>
/// <param name="Precision">For each row's log ρ. Its d√ρ/σ stays as it is.</param>
/// <param name="Tilt">The change in <see cref="HalfNormalTilt.Strength"/>.</param>
internal sealed record TransportMap(
    double[] FixedChange,
    Stretch Variance,
    double[] ScaleChange,
    Stretch Precision,
    double Tilt
)
{
    public static TransportMap Between(Population from, Population to) =>
        new(
            [.. to.Fixed.Zip(from.Fixed, (after, before) => after - before)],
            Stretch.OfLogGamma(
                from.VarianceShape,
                from.VarianceScale,
                to.VarianceShape,
                to.VarianceScale
            ),
            [.. to.ScaleEffects.Zip(from.ScaleEffects, (after, before) => after - before)],
            Stretch.OfLogGamma(from.Df / 2, from.Df / 2, to.Df / 2, to.Df / 2),
            from.Skewness == to.Skewness
                ? 0
                : HalfNormalTilt.Strength(to.Skewness) - HalfNormalTilt.Strength(from.Skewness)
        );
}

/// <summary>
/// x ↦ Offset + Slope·x, which gives a value the same standard score under a new law as it had
/// under the old.
/// </summary>
internal readonly record struct Stretch(double Offset, double Slope)
{
    public bool IsNone => Offset == 0 && Slope == 1;

    public static Stretch OfLogGamma(double shape, double rate, double newShape, double newRate) =>
        shape == newShape
            ? new(rate == newRate ? 0 : Math.Log(rate / newRate), 1)
            : Matching(
                Special.DiGamma(shape) - Math.Log(rate),
                TriGamma(shape),
                Special.DiGamma(newShape) - Math.Log(newRate),
                TriGamma(newShape)
            );

    public double Of(double x) => Offset + Slope * x;

    private static Stretch Matching(
        double mean,
        double variance,
        double newMean,
        double newVariance
    )
    {
        var slope = Math.Sqrt(newVariance / variance);
        return new(newMean - slope * mean, slope);
    }

    /// <summary>
    /// The variance of the log of a gamma variable, to 0.1%. Any positive function would leave the
    /// move exact.
    /// </summary>
    private static double TriGamma(double x) =>
        1 / (x * x) + 1 / ((x + 1) * (x + 1)) + 1 / (x + 1.5 + 1 / (12 * (x + 1.5)));
}

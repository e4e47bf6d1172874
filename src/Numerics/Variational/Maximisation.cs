using MathNet.Numerics.RootFinding;

namespace SparseLme.Numerics;

/// <summary>The population step of the paper's algorithm: each parameter maximises the expected log posterior.</summary>
internal static class Maximisation
{
    public const double MinShape = 1e-2,
        MinRate = 1e-6,
        MinSlabVariance = 1e-12,
        MaxSkewness = 100;

    public static Population Step(Population current, Sums sums, ModelSpec model, int individuals, int rows)
    {
        var precision = sums[Sum.Precision] / individuals;
        var next = current.WithVariances(VarianceShape(Math.Log(precision) - sums[Sum.LogPrecision] / individuals), 1 / precision) with
        {
            Fixed = new Regression(sums, current.Fixed).Maximise(),
            InterceptVariance = (sums[Sum.InterceptSquares] + 2) / (individuals + 4),
            Skewness = model.Family.IsSkewed ? Skewness(sums[Sum.LiftSquares], sums[Sum.LiftProducts], rows) : 0,
            Df = model.Family.HasHeavyTails ? Df(sums[Sum.Tails], rows) : current.Df,
        };
        var sizes = new SizeCounts(sums.Sizes);
        return sizes.HasColumns ? Inclusion(next, sizes) with { SlabVariance = SlabVariance(sums[Sum.Size], sums[Sum.SlabSquares]) } : next;
    }

    /// <summary>The positive root of (D + 3)g² − (B₁ − D − 1)g − B₁.</summary>
    private static double SlabVariance(double size, double squares)
    {
        var linear = squares - size - 1;
        var root = Math.Sqrt(linear * linear + 4 * (size + 3) * squares);
        return Math.Max(linear > 0 ? (linear + root) / (2 * (size + 3)) : 2 * squares / (root - linear), MinSlabVariance);
    }

    private static double VarianceShape(double dispersion) =>
        Peak(shape => Math.Log(shape) - Special.DiGamma(shape) - dispersion, MinShape, Population.MaxVarianceShape);

    private static double Skewness(double squares, double products, int rows) =>
        Math.CopySign(
            Peak(
                c => -c * squares + Math.Abs(products) * (1 + 2 * c * c) / Math.Sqrt(1 + c * c) + rows * c / (1 + c * c) - c / 100,
                1e-12,
                MaxSkewness
            ),
            products
        );

    private static double Df(double tails, int rows) =>
        Peak(
            f => rows / 2.0 * (Math.Log(f / 2) + 1 - Special.DiGamma(f / 2)) + tails / 2 + 1 / f - 0.1,
            Population.MinDf,
            Population.MaxDf
        );

    private static Population Inclusion(Population current, SizeCounts sizes)
    {
        var sum = sizes.HasPairs
            ? Peak(trial => sizes.SumSlope(BestRate(trial), trial), MinShape, Population.MaxInclusionSum)
            : current.InclusionSum;

        // The profile in a₁ + b₁ can have two peaks.
        var isBetter = sizes.LogPrior(BestRate(sum), sum) >= sizes.LogPrior(current.InclusionRate, current.InclusionSum) - 1e-9;
        sum = isBetter ? sum : current.InclusionSum;
        return current.WithInclusion(BestRate(sum), sum);

        double BestRate(double total) => Peak(rate => sizes.RateSlope(rate, total), MinRate, 1 - MinRate);
    }

    /// <summary>Where a slope falls through zero between two positive bounds, or else the bound that it points to.</summary>
    private static double Peak(Func<double, double> slope, double low, double high)
    {
        if (!(slope(low) > 0) || slope(high) >= 0)
        {
            return slope(low) > 0 ? high : low;
        }

        // Brent's method gives its best point even when rounding keeps the slope from meeting the accuracy.
        Brent.TryFindRoot(log => slope(Math.Exp(log)), Math.Log(low), Math.Log(high), 1e-12, 60, out var root);
        return Math.Clamp(Math.Exp(root), low, high);
    }
}

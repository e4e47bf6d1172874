using MathNet.Numerics.RootFinding;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Variational;

/// <summary>
/// The population step of the paper's algorithm: each parameter maximises the expected log
/// posterior.
/// </summary>
internal sealed class Maximisation(FitContext fit)
{
    // The root is sought on a log scale, which cannot reach zero.
    private const double LeastSkewness = 1e-12;

    private int Rows => fit.State.Rows;

    /// <summary>
    /// Lengthens EM's step for a and b to about the one that it would take with σ² integrated out.
    /// EM treats each σ² as seen, though only a share of what is known of it comes from the
    /// individual's rows; when a is large, it barely moves.
    /// </summary>
    public static Population Lengthen(
        Population from,
        Population to,
        WindowTotals totals,
        int individuals
    )
    {
        return to.WithVariances(
            Math.Clamp(
                Move(from.VarianceShape, to.VarianceShape, totals.OwnShareSquares),
                Parameters.VarianceShape.Low,
                Parameters.VarianceShape.High
            ),
            Move(from.ErrorVariance, to.ErrorVariance, totals.OwnShare)
        );

        double Move(double before, double after, double seen) =>
            after
            * Math.Exp(Math.Clamp(Math.Log(after / before) * (individuals / seen - 1), -0.3, 0.3));
    }

    public Population Step(Population current, WindowSums sums)
    {
        var totals = sums.Totals;
        var individuals = fit.State.Individuals;
        var precision = totals.Precision / individuals;
        var next = current.WithVariances(
            VarianceShape(Math.Log(precision) - totals.LogPrecision / individuals),
            1 / precision
        ) with
        {
            Fixed = Regression.Of(sums.Regression, current.Fixed).Maximise(),
            InterceptVariance = Variance(
                Parameters.InterceptVariance,
                individuals,
                totals.InterceptSquares
            ),
            Skewness = fit.Model.Row.Family.IsSkewed
                ? Skewness(totals.LatentSquares, totals.LatentProducts)
                : 0,
            Df = fit.Model.Row.Family.HasHeavyTails ? Df(totals.Tails) : current.Df,
        };
        var sizes = new SizeCounts(sums.Sizes);
        return sizes.HasColumns
            ? Inclusion(next, sizes) with
            {
                SlabVariance = Variance(Parameters.SlabVariance, totals.Size, totals.SlabSquares),
            }
            : next;
    }

    private static double VarianceShape(double dispersion) =>
        Peak(
            shape => Math.Log(shape) - Special.DiGamma(shape) - dispersion,
            Parameters.VarianceShape
        );

    private static Population Inclusion(Population current, SizeCounts sizes)
    {
        var sum = sizes.HasPairs
            ? Peak(trial => sizes.SumSlope(BestRate(trial), trial), Parameters.InclusionSum)
            : current.InclusionSum;

        // The profile in a₁ + b₁ can have two peaks.
        var isBetter =
            sizes.LogPrior(BestRate(sum), sum)
            >= sizes.LogPrior(current.InclusionRate, current.InclusionSum) - 1e-9;
        sum = isBetter ? sum : current.InclusionSum;
        return current.WithInclusion(BestRate(sum), sum);

        double BestRate(double total) =>
            Peak(rate => sizes.RateSlope(rate, total), Parameters.InclusionRate);
    }

    private static double Peak(Func<double, double> slope, Parameter parameter) =>
        Peak(slope, parameter.Low, parameter.High);

    /// <summary>
    /// Where a slope falls through zero between two positive bounds, or else the bound that it
    /// points to.
    /// </summary>
    private static double Peak(Func<double, double> slope, double low, double high)
    {
        if (!(slope(low) > 0) || slope(high) >= 0)
        {
            return slope(low) > 0 ? high : low;
        }

        // Brent's method gives its best point even when rounding keeps the slope from meeting the
        // accuracy.
        Brent.TryFindRoot(
            log => slope(Math.Exp(log)),
            Math.Log(low),
            Math.Log(high),
            1e-12,
            60,
            out var root
        );
        return Math.Clamp(Math.Exp(root), low, high);
    }

    private static double Variance(Parameter parameter, double count, double squares) =>
        Math.Max(Priors.Paper[parameter].BestVariance(count, squares), parameter.Low);

    /// <summary>The prior is symmetric, so the sign is that of the products.</summary>
    private double Skewness(double squares, double products)
    {
        var prior = Priors.Paper[Parameters.Skewness];
        var size = Peak(
            c =>
                prior.Slope(c)
                - c * squares
                + Math.Abs(products) * (1 + 2 * c * c) / Math.Sqrt(1 + c * c)
                + Rows * c / (1 + c * c),
            LeastSkewness,
            Parameters.Skewness.High
        );
        return Math.CopySign(size, products);
    }

    private double Df(double tails)
    {
        var prior = Priors.Paper[Parameters.Df];
        return Peak(
            f =>
                prior.Slope(f)
                + Rows / 2.0 * (Math.Log(f / 2) + 1 - Special.DiGamma(f / 2))
                + tails / 2,
            Parameters.Df
        );
    }
}

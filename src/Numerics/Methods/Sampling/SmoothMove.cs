using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>Draws the τ² of each <see cref="PenaltyTerm"/>.</summary>
internal static class SmoothMove
{
    private const double SliceWidth = 2;

    /// <summary>
    /// With ζ integrated out. The caller must then draw ζ afresh, with no overrelaxation.
    /// </summary>
    /// <param name="regress">The regression under some χ's priors. ζ comes first in it.</param>
    /// <param name="held">How many of the first of ζ it leaves out.</param>
    public static Population WithoutFixed(
        FitContext fit,
        Population chi,
        Func<Population, LocalNormal> regress,
        int held,
        RandomStream random
    )
    {
        foreach (var smooth in fit.Model.Shared.Smooths)
        {
            var regression = regress(chi);
            var whitened = Array.ConvertAll(smooth.Rows, row => row[held..]);
            Array.ForEach(whitened, row =>
                Cholesky.SolveLower(regression.Factor, regression.Point.Length, row)
            );
            double[] mean =
            [
                .. smooth
                    .Coefficients(chi)
                    .Zip(whitened, (now, row) => now + Simd.Dot(row, regression.Whitened)),
            ];
            double[] covariance =
            [
                .. from row in whitened from column in whitened select Simd.Dot(row, column),
            ];
            var current = smooth.Variance.Read(chi);
            var drawn = SliceMove.Draw(
                smooth.Variance,
                fit.Priors,
                current,
                variance => LogLikelihood(mean, covariance, current, variance),
                SliceWidth,
                random
            );
            chi = smooth.Variance.Move(chi, drawn);
        }

        return chi;
    }

    /// <summary>Given ζ, for rows that have no regression to integrate it out of.</summary>
    public static Population GivenFixed(FitContext fit, Population chi, RandomStream random)
    {
        foreach (var smooth in fit.Model.Shared.Smooths)
        {
            var coefficients = smooth.Coefficients(chi);
            var squares = Simd.Dot(coefficients, coefficients);
            chi = smooth.Variance.Move(
                chi,
                SliceMove.DrawVariance(
                    smooth.Variance,
                    fit,
                    chi,
                    coefficients.Length,
                    squares,
                    random
                )
            );
        }

        return chi;
    }

    /// <summary>
    /// Against the current variance, under which the coefficients are N(μ, C). A rise Δ in their
    /// prior precision multiplies the likelihood by the mean of exp(−Δ|b|²/2), and by the change in
    /// the prior's constant.
    /// </summary>
    private static double LogLikelihood(
        double[] mean,
        double[] covariance,
        double current,
        double variance
    )
    {
        var size = mean.Length;
        var rise = 1 / variance - 1 / current;
        var factor = Array.ConvertAll(covariance, entry => rise * entry);
        for (var at = 0; at < size; at++)
        {
            factor[at * (size + 1)]++;
        }

        if (!Cholesky.Factor(factor, size))
        {
            return double.NegativeInfinity;
        }

        double[] whitened = [.. mean];
        Cholesky.SolveLower(factor, size, whitened);
        return (size * Math.Log(current / variance) - rise * Simd.Dot(whitened, whitened)) / 2
            - Enumerable.Range(0, size).Sum(at => Math.Log(factor[at * (size + 1)]));
    }
}

using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>
/// Sums over the individuals' draws of their intercept, which is 0, and of their slopes.
/// </summary>
/// <param name="values">
/// For each slope: its products with the others over σ², then itself over σ and over σ².
/// </param>
internal readonly struct SlopeSums(double[] values, int slopes, DrawTotals totals)
{
    private const int Others = 3;

    public static double[] Zeros(int slopes) => new double[slopes * (slopes + Others)];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Add(
        Span<double> values,
        double intercept,
        ReadOnlySpan<double> slopes,
        double perSigma
    )
    {
        for (var slope = 0; slope < slopes.Length; slope++)
        {
            var own = values.Slice(slope * (slopes.Length + Others), slopes.Length + Others);
            var perVariance = slopes[slope] * perSigma * perSigma;
            own[0] += perVariance * intercept;
            Simd.AddScaled(own[1..], perVariance, slopes);
            own[^2] += slopes[slope] * perSigma;
            own[^1] += perVariance;
        }
    }

    public double PerSigma(int effect) => effect == 0 ? totals.InterceptPerSigma : Of(effect)[^2];

    public double PerVariance(int effect) =>
        effect == 0 ? totals.InterceptPerVariance : Of(effect)[^1];

    /// <summary>The log density of so many individuals' effects.</summary>
    public double LogDensity(EffectCovariance covariance, int individuals)
    {
        var squares = covariance.Precision(0, 0) * totals.InterceptSquares;
        for (var slope = 1; slope <= slopes; slope++)
        {
            for (var other = 0; other <= slopes; other++)
            {
                squares +=
                    (other == 0 ? 2 : 1) * covariance.Precision(slope, other) * Of(slope)[other];
            }
        }

        return -(individuals * covariance.LogDeterminant + squares) / 2;
    }

    private ReadOnlySpan<double> Of(int slope) =>
        values.AsSpan((slope - 1) * (slopes + Others), slopes + Others);
}

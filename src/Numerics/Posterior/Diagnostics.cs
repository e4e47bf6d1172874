using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace SparseLme.Numerics.Posterior;

/// <summary>
/// Convergence diagnostics for chains of equal length, after Vehtari, Gelman, Simpson, Carpenter
/// and Bürkner (2021). They are NaN for chains that are too short or constant.
/// </summary>
internal static class Diagnostics
{
    private const int MinLength = 8;
    private const double TailShare = 0.05;

    /// <summary>
    /// The larger of the rank-normalised split R-hat of the draws and of their distances from the
    /// median.
    /// </summary>
    public static double Rhat(double[][] chains)
    {
        if (chains[0].Length < MinLength)
        {
            return double.NaN;
        }

        var median = chains.SelectMany(chain => chain).Median();
        var folded = Array.ConvertAll(chains, chain =>
            Array.ConvertAll(chain, value => Math.Abs(value - median))
        );
        return Math.Max(
            PlainRhat(RankNormalise(Split(chains))),
            PlainRhat(RankNormalise(Split(folded)))
        );
    }

    public static double BulkEss(double[][] chains) =>
        chains[0].Length < MinLength ? double.NaN : Ess(RankNormalise(Split(chains)));

    /// <summary>
    /// The least of the effective sizes of the 5% and 95% quantiles and of the standard deviation.
    /// </summary>
    /// <remarks>
    /// A chain that overshoots its mean can have a large bulk ESS while its distance from that mean
    /// barely changes.
    /// </remarks>
    public static double TailEss(double[][] chains)
    {
        if (chains[0].Length < MinLength)
        {
            return double.NaN;
        }

        double[] all = [.. chains.SelectMany(chain => chain)];
        var mean = all.Mean();
        var low = all.QuantileCustom(TailShare, QuantileDefinition.R7);
        var high = all.QuantileCustom(1 - TailShare, QuantileDefinition.R7);
        return Math.Min(
            Math.Min(EssOf(value => value <= low ? 1 : 0), EssOf(value => value <= high ? 1 : 0)),
            EssOf(value => (value - mean) * (value - mean))
        );

        double EssOf(Converter<double, double> statistic) =>
            Ess(Split(Array.ConvertAll(chains, chain => Array.ConvertAll(chain, statistic))));
    }

    private static double[][] Split(double[][] chains) =>
        [
            .. chains.SelectMany(chain =>
                new[] { chain[..(chain.Length / 2)], chain[^(chain.Length / 2)..] }
            ),
        ];

    private static double[][] RankNormalise(double[][] chains)
    {
        var ranks = chains.SelectMany(chain => chain).Ranks();
        return
        [
            .. ranks
                .Select(rank => Normal.InvCDF(0, 1, (rank - 0.375) / (ranks.Length + 0.25)))
                .Chunk(chains[0].Length),
        ];
    }

    private static (double Within, double Pooled) Variances(double[][] chains)
    {
        var within = chains.Average(ArrayStatistics.Variance);
        return (
            within,
            within * (chains[0].Length - 1) / chains[0].Length
                + ArrayStatistics.Variance(Array.ConvertAll(chains, ArrayStatistics.Mean))
        );
    }

    private static double[] Centred(double[] chain)
    {
        var mean = chain.Mean();
        return Array.ConvertAll(chain, value => value - mean);
    }

    private static double PlainRhat(double[][] chains)
    {
        var (within, pooled) = Variances(chains);
        return Math.Sqrt(pooled / within);
    }

    /// <summary>Sums autocorrelations over Geyer's initial monotone sequence.</summary>
    private static double Ess(double[][] chains)
    {
        var length = chains[0].Length;
        var total = chains.Length * chains[0].Length;
        var (within, pooled) = Variances(chains);
        var centred = Array.ConvertAll(chains, Centred);

        var time = -1.0;
        var ceiling = double.MaxValue;
        var lag = 0;
        var even = 1.0;
        var odd = Correlation(1);
        while (lag < length - 5 && even + odd > 0)
        {
            ceiling = Math.Min(ceiling, even + odd);
            time += 2 * ceiling;
            lag += 2;
            even = Correlation(lag);
            odd = Correlation(lag + 1);
        }

        time += even > 0 || even + odd >= 0 ? even : 0;
        return within > 0 ? total / Math.Max(time, 1 / Math.Log10(total)) : double.NaN;

        double Correlation(int at) =>
            1 - (within - centred.Sum(chain => Simd.Dot(chain.AsSpan(at), chain)) / total) / pooled;
    }
}

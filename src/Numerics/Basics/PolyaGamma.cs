namespace SparseLme.Numerics.Basics;

/// <summary>
/// Draws from PG(n, z), given which n logistic trials have a normal likelihood in their log odds
/// (Polson, Scott and Windle, 2013).
/// </summary>
internal static class PolyaGamma
{
    // Where the sampler of one trial changes between its two series.
    private const double Switch = 0.64;

    private const int MostSingleTrials = 12;
    private const int LeastTerms = 10;

    [MethodImpl(Simd.Hot)]
    public static double Draw(int trials, double z, RandomStream random)
    {
        if (trials > MostSingleTrials)
        {
            return BySeries(trials, Math.Abs(z), random);
        }

        var total = 0.0;
        for (var trial = 0; trial < trials; trial++)
        {
            total += Jacobi(Math.Abs(z) / 2, random) / 4;
        }

        return total;
    }

    /// <summary>
    /// Devroye's (2009) alternating series. The proposal is an exponential tail above the switch.
    /// Below it, it is an inverse Gaussian law. For a small tilt that is drawn without its tilt, and
    /// otherwise without its cut, and what it lacks rejects it. So neither needs a normal integral.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private static double Jacobi(double tilt, RandomStream random)
    {
        // 4 Φ(−1/√Switch), the mass of the first term below the switch without a tilt.
        const double UntiltedMass = 0.4225990946674211;
        var rate = Math.PI * Math.PI / 8 + tilt * tilt / 2;
        var above = Math.PI / (2 * rate) * Math.Exp(-rate * Switch);
        var isSmall = tilt < 1 / Switch;
        var below = isSmall ? UntiltedMass : 2 * Math.Exp(-Math.Min(tilt, 700));
        while (true)
        {
            double x;
            if (random.Uniform() * (above + below) < above)
            {
                x = Switch + random.Exponential() / rate;
            }
            else if (isSmall)
            {
                var normal = random.NormalAbove(1 / Math.Sqrt(Switch));
                x = 1 / (normal * normal);
                if (!random.Accepts(-tilt * tilt * x / 2))
                {
                    continue;
                }
            }
            else
            {
                x = InverseGaussian(1 / tilt, random);
                if (x > Switch)
                {
                    continue;
                }
            }

            if (IsUnderSeries(x, random.Uniform()))
            {
                return x;
            }
        }
    }

    /// <summary>Each term is taken over the first.</summary>
    [MethodImpl(Simd.Inline)]
    private static bool IsUnderSeries(double x, double height)
    {
        // The second term is never larger than this.
        const double Squeeze = 0.006;
        if (height < 1 - Squeeze)
        {
            return true;
        }

        var decay = x > Switch ? Math.PI * Math.PI * x / 2 : 2 / x;
        var total = 1.0;
        for (var term = 1; ; term++)
        {
            var isOdd = term % 2 == 1;
            total += (isOdd ? -1 : 1) * (2 * term + 1) * Math.Exp(-decay * term * (term + 1));
            if (isOdd ? height <= total : height > total)
            {
                return isOdd;
            }
        }
    }

    /// <summary>With shape 1 (Michael, Schucany and Haas, 1976).</summary>
    private static double InverseGaussian(double mean, RandomStream random)
    {
        var normal = random.Normal();
        var half = mean * normal * normal / 2;
        var x = mean / (1 + half + Math.Sqrt(half * (2 + half)));
        return random.Uniform() * (mean + x) < mean ? x : mean * mean / x;
    }

    /// <summary>
    /// The law is an infinite weighted sum of gamma variables. One more, with their mean and
    /// variance, stands for all those after the first few. That misses the third cumulant by less
    /// than a thousandth.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private static double BySeries(int trials, double z, RandomStream random)
    {
        const double NearZero = 0.01;
        var tanh = Math.Tanh(z / 2);
        var restMean = z < NearZero ? 0.25 - z * z / 48 : tanh / (2 * z);
        var restVariance =
            z < NearZero
                ? 1.0 / 24 - z * z / 120
                : (2 * tanh - z * (1 - tanh * tanh)) / (4 * z * z * z);
        var shape = new GammaShape(trials);
        var total = 0.0;
        for (var term = 0; term < LeastTerms + Math.Min(z, 100); term++)
        {
            var weight = 2 / (Math.Pow(Math.Tau * (term + 0.5), 2) + z * z);
            total += weight * random.Gamma(shape);
            restMean -= weight;
            restVariance -= weight * weight;
        }

        return total
            + restVariance / restMean * random.Gamma(trials * restMean * restMean / restVariance);
    }
}

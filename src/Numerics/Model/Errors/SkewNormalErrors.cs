namespace SparseLme.Numerics.Model;

/// <summary>Azzalini's skew-normal, with density 2 φ(z) Φ(cz).</summary>
internal sealed class SkewNormalErrors(double skewness) : ErrorLaw(skewness)
{
    private const double FarLeft = -6;

    public static ErrorFamily Family { get; } =
        new("skew-normal", IsSkewed: true, HasHeavyTails: false, (c, _) => new SkewNormalErrors(c));

    public override ScaleMixture Symmetric { get; } = new NormalErrors();

    protected override double LogDensityAboutLocation(double z) =>
        Math.Log(2) + LogBell(z) + LogCdf(Skewness * z);

    protected override (double Precision, double Latent) DrawStandardised(
        double centre,
        double squares,
        RandomStream random
    ) => (1, centre + random.NormalAbove(-centre));

    public override LatentMoments ExpectLatents(in ErrorMoments error)
    {
        var (precision, centre, unexplained) = LatentLaw(error);
        var x = centre * Math.Sqrt(precision);
        var logCdf = LogCdf(x);
        var latent =
            (x < FarLeft ? MeanExcess(-x) : x + Math.Exp(LogBell(x) - logCdf))
            / Math.Sqrt(precision);
        var logNormaliser =
            Math.Log(2 / (Math.PI * error.Precision)) / 2 - unexplained / 2 + logCdf;
        return new(1, latent, centre * latent + 1 / precision, 0, logNormaliser);
    }

    private static double LogBell(double x) => -x * x / 2 - LogRootTwoPi;

    private static double LogCdf(double x) =>
        x < FarLeft
            ? LogBell(x) - Math.Log(MeanExcess(-x) - x)
            : Math.Log(Special.Erfc(-x / Math.Sqrt(2)) / 2);

    /// <summary>
    /// E[Z − x | Z > x] for large x, from Laplace's continued fraction for the Mills ratio.
    /// </summary>
    private static double MeanExcess(double x)
    {
        var fraction = 0.0;
        for (var term = 24; term > 0; term--)
        {
            fraction = term / (x + fraction);
        }

        return fraction;
    }
}

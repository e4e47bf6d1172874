using SparseLme.Numerics.Basics;

namespace SparseLme.Numerics.Model;

/// <summary>Azzalini's skew-t, with density 2 t_f(z) T_{f+1}(cz √((f+1)/(f+z²))).</summary>
internal sealed class SkewTErrors : ErrorLaw
{
    private readonly double _df;
    private readonly double _logConstant;
    private readonly double _logHalfDf;
    private readonly double _digamma;
    private readonly double _perRootInflation;
    private readonly GammaShape _halfDegrees;
    private readonly GammaShape _shapeGivenHalfNormal;
    private readonly StudentCdf _cdf;
    private StudentCdfTable? _table;

    public SkewTErrors(double skewness, double df)
        : base(skewness)
    {
        _df = df;
        _logHalfDf = Math.Log(df / 2);
        _cdf = new(df + 1);
        var logGammaRatio = Special.GammaLn((df + 1) / 2) - Special.GammaLn(df / 2);
        _logConstant = Math.Log(2) + logGammaRatio - Math.Log(df * Math.PI) / 2;
        MeanAboutLocation =
            Loading * Math.Sqrt(df / Math.PI) * Math.Exp(logGammaRatio) * 2 / (df - 1);
        _digamma = Special.DiGamma((df + 1) / 2);
        _perRootInflation = 1 / Math.Sqrt(Inflation);
        _halfDegrees = new((df + 1) / 2);
        _shapeGivenHalfNormal = new(df / 2 + 1);
    }

    public static ErrorFamily Family { get; } =
        new("skew-t", IsSkewed: true, HasHeavyTails: true, (skewness, df) =>
            new SkewTErrors(skewness, df)
        );

    public override ScaleMixture Symmetric => field ??= new StudentErrors(_df);

    protected override double MeanAboutLocation { get; }

    protected override double LogDensityAboutLocation(double z) =>
        _logConstant
        - (_df + 1) / 2 * Math.Log(1 + z * z / _df)
        + _cdf.Log(Skewness * z / Math.Sqrt(_df + z * z));

    protected override double DrawAboutLocation(ref RandomStream random) =>
        (Loading * Math.Abs(random.Normal()) + random.Normal() * _perRootInflation)
        / Math.Sqrt(Symmetric.DrawPrecision(0, 0, ref random));

    protected override (double Precision, double HalfNormal) DrawLatentsAboutLocation(
        double z,
        ref RandomStream random
    )
    {
        var (precision, halfNormal) = DrawStandardised(Skewness * z, _df + z * z, ref random);
        return (precision, halfNormal * _perRootInflation);
    }

    public override (double Precision, double Latent) DrawLatents(
        in ErrorMoments error,
        ref RandomStream random
    )
    {
        var (latentPrecision, centre, unexplained) = LatentLaw(error);
        var root = Math.Sqrt(latentPrecision);
        var (precision, latent) = DrawStandardised(centre * root, _df + unexplained, ref random);
        return (precision, latent / root);
    }

    [MethodImpl(Simd.Hot)]
    public override LatentMoments ExpectLatents(in ErrorMoments error)
    {
        var (latentPrecision, centre, unexplained) = LatentLaw(error);
        var rate = _df + unexplained;
        var degrees = _df + 1;
        var perScale = Math.Sqrt(latentPrecision / rate);

        // Threads that race here build equal tables.
        var (logCdf, hazard, ratio, degreesSlope) = (_table ??= new(degrees)).At(centre * perScale);
        var precision = degrees / rate * ratio;
        var latent = centre * precision + hazard / (rate * perScale);
        var logRate = Math.Log(rate / _df);
        return new(
            precision,
            latent,
            centre * latent + 1 / latentPrecision,
            _digamma - logRate - _logHalfDf + 2 * degreesSlope,
            _logConstant - Math.Log(error.Precision) / 2 - degrees / 2 * logRate + logCdf
        );
    }

    /// <summary>
    /// Draws from the density in proportion to ρ^(f/2) exp(−ρ(rate + (d − centre)²)/2), for d > 0.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private (double Precision, double Latent) DrawStandardised(
        double centre,
        double rate,
        ref RandomStream random
    )
    {
        if (centre > 0)
        {
            // At least half of the draws of the uncut law are above zero.
            while (true)
            {
                var precision = 2 * random.Gamma(_halfDegrees) / rate;
                var latent = centre + random.Normal() / Math.Sqrt(precision);
                if (latent > 0)
                {
                    return (precision, latent);
                }
            }
        }

        var scale = Math.Sqrt(rate);
        var x = random.ScaledStudentAbove(-centre / scale, _df + 1, _halfDegrees);
        return (2 * random.Gamma(_shapeGivenHalfNormal) / (rate * (1 + x * x)), centre + scale * x);
    }
}

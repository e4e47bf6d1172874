namespace SparseLme.Numerics.Model;

/// <summary>Azzalini's skew-t, with density 2 t_f(z) T_{f+1}(cz √((f+1)/(f+z²))).</summary>
internal sealed class SkewTErrors(double skewness, double df) : ErrorLaw(skewness)
{
    private readonly double _logConstant = StudentCdf.LogConstant(df) - Math.Log(df / 4) / 2;

    // E log ρ where the error is zero.
    private readonly double _meanLog = Special.DiGamma((df + 1) / 2) - Math.Log(df / 2);
    private readonly GammaShape _halfDegrees = new((df + 1) / 2);
    private readonly GammaShape _shapeGivenHalfNormal = new(df / 2 + 1);
    private readonly StudentCdf _cdf = new(df + 1);
    private StudentCdfTable? _table;

    public static ErrorFamily Family { get; } =
        new("skew-t", IsSkewed: true, HasHeavyTails: true, (skewness, df) =>
            new SkewTErrors(skewness, df)
        );

    public override ScaleMixture Symmetric => field ??= new StudentErrors(df);

    protected override double LogDensityAboutLocation(double z) =>
        _logConstant
        - (df + 1) / 2 * Math.Log(1 + z * z / df)
        + _cdf.Log(Skewness * z / Math.Sqrt(df + z * z));

    [MethodImpl(Simd.Hot)]
    public override LatentMoments ExpectLatents(in ErrorMoments error)
    {
        var (latentPrecision, centre, unexplained) = LatentLaw(error);
        var rate = df + unexplained;
        var degrees = df + 1;
        var perScale = Math.Sqrt(latentPrecision / rate);

        // Threads that race here build equal tables.
        _table ??= new(degrees);
        var (logCdf, hazard, ratio, degreesSlope) = _table.At(centre * perScale);
        var precision = degrees / rate * ratio;
        var latent = centre * precision + hazard / (rate * perScale);
        var logRate = Math.Log(rate / df);
        return new(
            precision,
            latent,
            centre * latent + 1 / latentPrecision,
            _meanLog - logRate + 2 * degreesSlope,
            _logConstant - Math.Log(error.Precision) / 2 - degrees / 2 * logRate + logCdf
        );
    }

    [MethodImpl(Simd.Hot)]
    protected override (double Precision, double Latent) DrawStandardised(
        double centre,
        double squares,
        RandomStream random
    )
    {
        var rate = df + squares;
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
        var x = random.ScaledStudentAbove(-centre / scale, df + 1, _halfDegrees);
        return (2 * random.Gamma(_shapeGivenHalfNormal) / (rate * (1 + x * x)), centre + scale * x);
    }
}

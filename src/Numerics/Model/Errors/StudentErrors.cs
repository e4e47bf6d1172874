using SparseLme.Numerics.Basics;

namespace SparseLme.Numerics.Model;

/// <summary>
/// Student's t with f degrees of freedom: normal with precision ρ ~ Gamma(f/2, rate f/2).
/// </summary>
internal sealed class StudentErrors(double df) : ErrorLaw(0)
{
    private readonly double _logConstant =
        Special.GammaLn((df + 1) / 2) - Special.GammaLn(df / 2) - Math.Log(df * Math.PI) / 2;
    private readonly double _digamma = Special.DiGamma((df + 1) / 2);
    private readonly GammaShape _shape = new((df + 1) / 2);

    public static ErrorFamily Family { get; } =
        new("t", IsSkewed: false, HasHeavyTails: true, (_, df) => new StudentErrors(df));

    protected override double LogDensityAboutLocation(double z) => LogDensityOfSquare(z * z);

    protected override double DrawAboutLocation(ref RandomStream random) =>
        random.Normal() / Math.Sqrt(2 * random.Gamma(df / 2) / df);

    protected override (double Precision, double HalfNormal) DrawLatentsAboutLocation(
        double z,
        ref RandomStream random
    ) => (2 * random.Gamma(_shape) / (df + z * z), 0);

    public override (double Precision, double Latent) DrawLatents(
        in ErrorMoments error,
        ref RandomStream random
    ) => DrawLatentsAboutLocation(Math.Sqrt(error.Second), ref random);

    public override LatentMoments ExpectLatents(in ErrorMoments error) =>
        new(
            (df + 1) / (df + error.Second),
            0,
            0,
            _digamma - Math.Log((df + error.Second) / 2),
            LogDensityOfSquare(error.Second)
        );

    private double LogDensityOfSquare(double square) =>
        _logConstant - (df + 1) / 2 * Math.Log(1 + square / df);
}

namespace SparseLme.Numerics.Model;

/// <summary>The standard normal law, in which ρ is 1.</summary>
internal sealed class NormalErrors : ScaleMixture
{
    public static ErrorFamily Family { get; } =
        new("normal", IsSkewed: false, HasHeavyTails: false, (_, _) => new NormalErrors());

    public override PrecisionNode[] Nodes() => [new(1, 0)];

    public override double DrawPrecision(int count, double squares, RandomStream random) => 1;

    protected override (double Mean, double MeanLog) PrecisionGiven(double square) => (1, 0);

    protected override double LogDensityAboutLocation(double z) => -z * z / 2 - LogRootTwoPi;
}

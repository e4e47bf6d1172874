using SparseLme.Numerics.Basics;

namespace SparseLme.Numerics.Model;

/// <summary>The standard normal law, which needs no latents.</summary>
internal sealed class NormalErrors() : ErrorLaw(0)
{
    public static ErrorFamily Family { get; } =
        new("normal", IsSkewed: false, HasHeavyTails: false, (_, _) => new NormalErrors());

    protected override double LogDensityAboutLocation(double z) => -z * z / 2 - LogRootTwoPi;

    protected override double DrawAboutLocation(ref RandomStream random) => random.Normal();

    protected override (double Precision, double HalfNormal) DrawLatentsAboutLocation(
        double z,
        ref RandomStream random
    ) => (1, 0);

    public override (double Precision, double Latent) DrawLatents(
        in ErrorMoments error,
        ref RandomStream random
    ) => (1, 0);

    public override LatentMoments ExpectLatents(in ErrorMoments error) =>
        new(1, 0, 0, 0, -error.Second / 2 - LogRootTwoPi);
}

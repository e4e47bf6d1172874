namespace SparseLme.Numerics.Model;

/// <summary>
/// The table of population parameters. Summaries, traces, stored draws, the stopping rule, the
/// accelerator and both methods take each one's name, scale, bounds and prior from here.
/// </summary>
internal static class Parameters
{
    // A variance beyond this, in working units, is an overflow on its way.
    private const double Huge = 1e15;

    /// <summary>ψ.</summary>
    public static Parameter InterceptVariance { get; } =
        new("intercept_variance", chi => chi.InterceptVariance)
        {
            Restore = (chi, value) => chi with { InterceptVariance = value },
            Move = (chi, value) => chi with { InterceptVariance = value },
            Low = 1e-12,
            High = Huge,
            PaperPrior = new InverseGammaPrior(1, 1),
            // The paper's has almost no mass below 0.15, and so makes individuals differ where they
            // do not (Gelman, 2006).
            SamplerPrior = new HalfCauchyRootPrior(1),
            IsWatched = true,
        };

    /// <summary>g.</summary>
    public static Parameter SlabVariance { get; } =
        new("slab_variance", chi => chi.SlabVariance)
        {
            Restore = (chi, value) => chi with { SlabVariance = value },
            Move = (chi, value) => chi with { SlabVariance = value },
            Low = 1e-12,
            High = Huge,
            PaperPrior = new HalfCauchyRootPrior(1),
        };

    /// <summary>a. The upper bound is the model's.</summary>
    public static Parameter VarianceShape { get; } =
        new("variance_shape", chi => chi.VarianceShape)
        {
            Restore = (chi, value) => chi with { VarianceShape = value },
            Move = (chi, value) => chi.WithVariances(value, chi.ErrorVariance),
            Low = 1e-2,
            High = 1e4,
            SamplerPrior = new ExponentialSpreadPrior(1),
            IsWatched = true,
        };

    /// <summary>
    /// b/a. The lower bound is the model's: data that it fits exactly would drive b/a to zero.
    /// </summary>
    public static Parameter ErrorVariance { get; } =
        new("error_variance", chi => chi.ErrorVariance)
        {
            Move = (chi, value) => chi.WithVariances(chi.VarianceShape, value),
            Low = 1e-12,
            High = Huge,
            SamplerPrior = new ScaleFreePrior(),
            IsReported = false,
            IsVariance = true,
        };

    /// <summary>b.</summary>
    public static Parameter VarianceScale { get; } =
        new("variance_scale", chi => chi.VarianceScale)
        {
            Restore = (chi, value) => chi with { VarianceScale = value },
            IsVariance = true,
        };

    /// <summary>a₁.</summary>
    public static Parameter InclusionA { get; } =
        new("inclusion_a", chi => chi.InclusionA)
        {
            Restore = (chi, value) => chi with { InclusionA = value },
        };

    /// <summary>b₁.</summary>
    public static Parameter InclusionB { get; } =
        new("inclusion_b", chi => chi.InclusionB)
        {
            Restore = (chi, value) => chi with { InclusionB = value },
        };

    /// <summary>h.</summary>
    public static Parameter InclusionRate { get; } =
        new("inclusion_rate", chi => chi.InclusionRate)
        {
            Move = (chi, value) => chi.WithInclusion(value, chi.InclusionSum),
            Scale = ParameterScale.Logit,
            Low = 1e-6,
            High = 1 - 1e-6,
            SamplerPrior = new BetaPrior(1, 1),
        };

    /// <summary>a₁ + b₁. The upper bound is the model's.</summary>
    public static Parameter InclusionSum { get; } =
        new("inclusion_sum", chi => chi.InclusionSum)
        {
            Move = (chi, value) => chi.WithInclusion(chi.InclusionRate, value),
            Low = 1e-2,
            High = 1e4,
            SamplerPrior = new ExponentialSpreadPrior(1),
            IsReported = false,
        };

    /// <summary>c.</summary>
    public static Parameter Skewness { get; } =
        new("skewness", chi => chi.Skewness)
        {
            Restore = (chi, value) => chi with { Skewness = value },
            Move = (chi, value) => chi with { Skewness = value },
            Scale = ParameterScale.Linear,
            Low = -100,
            High = 100,
            PaperPrior = new NormalPrior(10),

            // The paper's puts most of its mass beyond ±4, where the laws hardly differ.
            SamplerPrior = new NormalPrior(3),
            IsWatched = true,
        };

    /// <summary>f. Both bounds are the model's.</summary>
    public static Parameter Df { get; } =
        new("df", chi => chi.Df)
        {
            Restore = (chi, value) => chi with { Df = value },
            Move = (chi, value) => chi with { Df = value },
            Low = 2,
            High = 200,
            PaperPrior = new GammaPrior(2, 0.1),
            IsWatched = true,
        };

    /// <summary>
    /// Each of ζ in working units, for truncated data alone; it has a prior and no value. Such data
    /// look much the same from any distance beyond the bound, so under a flat prior the posterior
    /// would not be proper.
    /// </summary>
    public static Parameter FixedEffects { get; } =
        new("fixed_effects", _ => double.NaN) { SamplerPrior = new NormalPrior(10) };

    /// <summary>In the order of the outputs.</summary>
    public static IReadOnlyList<Parameter> All { get; } =
    [
        InterceptVariance,
        SlabVariance,
        VarianceShape,
        ErrorVariance,
        VarianceScale,
        InclusionA,
        InclusionB,
        InclusionRate,
        InclusionSum,
        Skewness,
        Df,
    ];

    public static IReadOnlyList<Parameter> Free { get; } = [.. All.Where(one => one.IsFree)];

    /// <summary>The free ones, and each kind of <see cref="ParameterList"/>.</summary>
    public static IReadOnlyList<Parameter> WithPriors { get; } =
    [.. Free, .. ParameterList.All.Select(list => list.Kind), FixedEffects];

    /// <summary>Those with a field, and the two statistics that go with κ.</summary>
    public static IReadOnlyList<Parameter> Stored { get; } =
    [
        .. All.Where(one => one.Restore is not null),
        new("centre_ratio", chi => chi.CentreRatio)
        {
            Restore = (chi, value) => chi with { CentreRatio = value },
        },
        new("sigma_spread", chi => chi.SigmaSpread)
        {
            Restore = (chi, value) => chi with { SigmaSpread = value },
        },
    ];
}

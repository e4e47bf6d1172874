namespace SparseLme.Numerics.Model;

/// <summary>
/// The parameters of the paper's model. Summaries, stored draws, the stopping rule and every method
/// take each one's name, range and prior from here. Those of the other terms are in
/// <see cref="ParameterList"/>.
/// </summary>
internal static class Parameters
{
    /// <summary>The first of ζ.</summary>
    public static Parameter Intercept { get; } = new("(Intercept)", chi => chi.Fixed[0]);

    /// <summary>ψ.</summary>
    public static Parameter InterceptVariance { get; } =
        new("intercept_variance", chi => chi.InterceptVariance)
        {
            Write = (chi, value) => chi with { InterceptVariance = value },
            Ruler = chi => chi.ErrorVariance,
            PaperPrior = new InverseGammaPrior(1, 1),
            // The paper's has almost no mass below 0.15, and so makes individuals differ where they
            // do not (Gelman, 2006).
            DefaultPrior = new HalfCauchyRootPrior(1),
            IsWatched = true,
        };

    /// <summary>g. The data fix hgσ², and say little of g and h apart.</summary>
    public static Parameter SlabVariance { get; } =
        new("slab_variance", chi => chi.SlabVariance)
        {
            Write = (chi, value) => chi with { SlabVariance = value },
            Ruler = chi => chi.ErrorVariance * chi.InclusionRate,
            PaperPrior = new HalfCauchyRootPrior(1),
        };

    /// <summary>a.</summary>
    public static Parameter VarianceShape { get; } =
        new("variance_shape", chi => chi.VarianceShape)
        {
            Write = (chi, value) => chi with { VarianceShape = value },
            Move = (chi, value) => chi.WithVariances(value, chi.ErrorVariance),
            Transform = new BoundedTransform(0, 1e4),
            Low = 1e-2,
            High = 1e4,
            DefaultPrior = new ExponentialSpreadPrior(1),
            IsWatched = true,
        };

    /// <summary>
    /// b/a. Its prior has a floor, since data that the model fits exactly would drive it to zero.
    /// </summary>
    public static Parameter ErrorVariance { get; } =
        new("error_variance", chi => chi.ErrorVariance)
        {
            Move = (chi, value) => chi.WithVariances(chi.VarianceShape, value),
            DefaultPrior = new ScaleFreePrior(),
            IsReported = false,
            IsVariance = true,
        };

    /// <summary>b.</summary>
    public static Parameter VarianceScale { get; } =
        new("variance_scale", chi => chi.VarianceScale)
        {
            Write = (chi, value) => chi with { VarianceScale = value },
            IsFree = false,
            IsVariance = true,
        };

    /// <summary>a₁.</summary>
    public static Parameter InclusionA { get; } =
        new("inclusion_a", chi => chi.InclusionA)
        {
            Write = (chi, value) => chi with { InclusionA = value },
            IsFree = false,
        };

    /// <summary>b₁.</summary>
    public static Parameter InclusionB { get; } =
        new("inclusion_b", chi => chi.InclusionB)
        {
            Write = (chi, value) => chi with { InclusionB = value },
            IsFree = false,
        };

    /// <summary>h.</summary>
    public static Parameter InclusionRate { get; } =
        new("inclusion_rate", chi => chi.InclusionRate)
        {
            Move = (chi, value) => chi.WithInclusion(value, chi.InclusionSum),
            Transform = new BoundedTransform(0, 1),
            Low = 1e-6,
            High = 1 - 1e-6,
            DefaultPrior = new BetaPrior(1, 1),
        };

    /// <summary>a₁ + b₁.</summary>
    public static Parameter InclusionSum { get; } =
        new("inclusion_sum", chi => chi.InclusionSum)
        {
            Move = (chi, value) => chi.WithInclusion(chi.InclusionRate, value),
            Transform = new BoundedTransform(0, 1e4),
            Low = 1e-2,
            High = 1e4,
            DefaultPrior = new ExponentialSpreadPrior(1),
            IsReported = false,
        };

    /// <summary>c.</summary>
    public static Parameter Skewness { get; } =
        new("skewness", chi => chi.Skewness)
        {
            Write = (chi, value) => chi with { Skewness = value },
            Transform = new AsinhTransform(),
            Low = -100,
            High = 100,
            PaperPrior = new NormalPrior(10),
            // The paper's puts most of its mass beyond ±4, where the laws hardly differ.
            DefaultPrior = new NormalPrior(3),
            IsWatched = true,
        };

    /// <summary>f.</summary>
    public static Parameter Df { get; } =
        new("df", chi => chi.Df)
        {
            Write = (chi, value) => chi with { Df = value },
            Transform = new BoundedTransform(2, 200),
            Low = 2,
            High = 200,
            PaperPrior = new GammaPrior(2, 0.1),
            IsWatched = true,
        };

    /// <summary>
    /// Each of ζ in working units, where a flat prior would not give a proper posterior. A list looks
    /// much the same from any distance beyond its bound, and a column may separate binary results.
    /// </summary>
    public static Parameter FixedEffects { get; } =
        Parameter.OfKind("fixed_effects", new NormalPrior(10));

    /// <summary>In the order of the outputs.</summary>
    public static Parameter[] All { get; } =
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

    /// <summary>Those that any selectable columns bring.</summary>
    public static Parameter[] OfSelection { get; } =
    [SlabVariance, InclusionA, InclusionB, InclusionRate, InclusionSum];

    /// <summary>Those with a field, and the two statistics that go with κ.</summary>
    public static Parameter[] Stored { get; } =
    [
        .. All.Where(one => one.Write is not null),
        new("centre_ratio", chi => chi.CentreRatio)
        {
            Write = (chi, value) => chi with { CentreRatio = value },
        },
        new("sigma_spread", chi => chi.SigmaSpread)
        {
            Write = (chi, value) => chi with { SigmaSpread = value },
        },
    ];
}

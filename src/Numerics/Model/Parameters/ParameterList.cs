namespace SparseLme.Numerics.Model;

/// <summary>
/// A kind of population parameter of which a model has as many as its terms ask for. They share one
/// prior.
/// </summary>
internal sealed class ParameterList(
    Parameter kind,
    Func<Population, double[]> read,
    Func<Population, double[], Population> write
)
{
    // In working units, a variance outside these is an overflow on its way.
    private const double Tiny = 1e-12;
    private const double Huge = 1e15;
    private const double MaxCorrelation = 1 - 1e-7;
    private const double LengthMargin = 1e-9;
    private const double MaxScaleEffect = 20;

    /// <summary>ω.</summary>
    public static ParameterList FadingVariances { get; } =
        new(
            Variance("fading_variance", new HalfCauchyRootPrior(1)),
            chi => chi.FadingVariances,
            (chi, values) => chi with { FadingVariances = values }
        );

    /// <summary>ℓ, as a share of the longest that it may be.</summary>
    public static ParameterList FadingLengths { get; } =
        new(
            Length("fading_length", new BetaPrior(0.5, 2), new FlooredBetaPrior(0.5, 2, 0.01)),
            chi => chi.FadingLengths,
            (chi, values) => chi with { FadingLengths = values }
        );

    public static ParameterList SlopeVariances { get; } =
        new(
            Variance("slope_variance", new HalfCauchyRootPrior(1)),
            chi => chi.SlopeVariances,
            (chi, values) => chi with { SlopeVariances = values }
        );

    public static ParameterList SmoothLengths { get; } =
        new(
            Length("smooth_length", new BetaPrior(1, 1)),
            chi => chi.SmoothLengths,
            (chi, values) => chi with { SmoothLengths = values }
        );

    public static ParameterList SlopeCorrelations { get; } =
        new(
            new("slope_correlation", _ => double.NaN)
            {
                Scale = ParameterScale.Correlation,
                Low = -MaxCorrelation,
                High = MaxCorrelation,
                SamplerPrior = new LkjPrior(1),
            },
            chi => chi.SlopeCorrelations,
            (chi, values) => chi with { SlopeCorrelations = values }
        );

    /// <summary>s².</summary>
    public static ParameterList GroupVariances { get; } =
        new(
            Variance("group_variance", new ExponentialRootPrior(1)),
            chi => chi.GroupVariances,
            (chi, values) => chi with { GroupVariances = values }
        );

    /// <summary>λ.</summary>
    public static ParameterList ScaleEffects { get; } =
        new(
            new("scale_effect", _ => double.NaN)
            {
                Scale = ParameterScale.Linear,
                Low = -MaxScaleEffect,
                High = MaxScaleEffect,
                SamplerPrior = new NormalPrior(1),
            },
            chi => chi.ScaleEffects,
            (chi, values) => chi with { ScaleEffects = values }
        );

    /// <summary>
    /// κ. Where σ hardly varies the data say nothing of it, and its prior then keeps (σ − σ̄)κ
    /// small.
    /// </summary>
    public static ParameterList SigmaSlopes { get; } =
        new(
            new("sigma_slope", _ => double.NaN)
            {
                Scale = ParameterScale.Linear,
                Low = -Huge,
                High = Huge,
                SamplerPrior = new NormalPrior(5),
            },
            chi => chi.SigmaSlopes,
            (chi, values) => chi with { SigmaSlopes = values }
        );

    public static IReadOnlyList<ParameterList> All { get; } =
    [
        SlopeVariances,
        SlopeCorrelations,
        SmoothLengths,
        FadingVariances,
        FadingLengths,
        ScaleEffects,
        SigmaSlopes,
        GroupVariances,
    ];

    /// <summary>They, and the lists that are statistics of a draw and have no prior.</summary>
    public static IReadOnlyList<ParameterList> Stored { get; } =
    [
        .. All,
        new(
            new("effect_scale", _ => double.NaN),
            chi => chi.EffectScales,
            (chi, values) => chi with { EffectScales = values }
        ),
        new(
            new("centre_slope", _ => double.NaN),
            chi => chi.CentreSlopes,
            (chi, values) => chi with { CentreSlopes = values }
        ),
    ];

    /// <summary>
    /// It has the name under which they are stored and given priors, and no value.
    /// </summary>
    public Parameter Kind => kind;

    public Func<Population, double[]> Read => read;

    public Func<Population, double[], Population> Write => write;

    /// <summary>
    /// One of them. It is NaN until the sampler starts, since the paper's algorithm has none.
    /// </summary>
    /// <param name="unit">Its value in the outputs, where it is 1 in working units.</param>
    /// <param name="follow">Brings whatever depends on it into line.</param>
    public Parameter Member(
        int index,
        string label,
        double unit = 1,
        double extraConcentration = 0,
        Func<Population, Population>? follow = null
    ) =>
        new($"{kind.Name}[{label}]", chi =>
            index < read(chi).Length ? read(chi)[index] : double.NaN
        )
        {
            Kind = kind,
            Move = (chi, value) =>
            {
                var moved = write(
                    chi,
                    [.. read(chi).AsSpan(..index), value, .. read(chi).AsSpan((index + 1)..)]
                );
                return follow is null ? moved : follow(moved);
            },
            Scale = kind.Scale,
            Low = kind.Low,
            High = kind.High,
            Unit = unit,
            ExtraConcentration = extraConcentration,
            IsWatched = this != ScaleEffects && this != SigmaSlopes,
            IsVariance = this == GroupVariances,
        };

    private static Parameter Length(string name, Prior prior, Prior? learnt = null) =>
        new(name, _ => double.NaN)
        {
            Scale = ParameterScale.Logit,
            Low = LengthMargin,
            High = 1 - LengthMargin,
            SamplerPrior = prior,
            LearntPrior = learnt,
        };

    private static Parameter Variance(string name, Prior prior) =>
        new(name, _ => double.NaN)
        {
            Low = Tiny,
            High = Huge,
            SamplerPrior = prior,
        };
}

namespace SparseLme.Numerics.Model;

/// <summary>
/// A kind of population parameter of which a model has as many as its terms ask for. They share one
/// prior.
/// </summary>
/// <param name="Kind">It has their name, their range and their prior, and no value.</param>
internal sealed record ParameterList(
    Parameter Kind,
    Func<Population, double[]> Read,
    Func<Population, double[], Population> Write
)
{
    public static ParameterList SlopeVariances { get; } =
        new(
            RelativeVariance("slope_variance"),
            chi => chi.SlopeVariances,
            (chi, values) => chi with { SlopeVariances = values }
        );

    public static ParameterList SlopeCorrelations { get; } =
        new(
            Correlation("slope_correlation"),
            chi => chi.SlopeCorrelations,
            (chi, values) => chi with { SlopeCorrelations = values }
        );

    public static ParameterList SmoothLengths { get; } =
        new(
            Length("smooth_length", new BetaPrior(1, 1)),
            chi => chi.SmoothLengths,
            (chi, values) => chi with { SmoothLengths = values }
        );

    /// <summary>
    /// ω. Every <see cref="StateLaw"/> has a kind of its own, and all are stored under this name.
    /// </summary>
    public static ParameterList StateVariances { get; } =
        new(
            RelativeVariance("fading_variance"),
            chi => chi.StateVariances,
            (chi, values) => chi with { StateVariances = values }
        );

    /// <summary>ℓ, likewise.</summary>
    public static ParameterList StateLengths { get; } =
        new(
            Length("fading_length", new BetaPrior(0.5, 2)),
            chi => chi.StateLengths,
            (chi, values) => chi with { StateLengths = values }
        );

    /// <summary>λ.</summary>
    public static ParameterList ScaleEffects { get; } =
        new(
            Effect("scale_effect", 1),
            chi => chi.ScaleEffects,
            (chi, values) => chi with { ScaleEffects = values }
        );

    /// <summary>
    /// κ. Where σ hardly varies the data say nothing of it, and its prior then keeps (σ − σ̄)κ
    /// small.
    /// </summary>
    public static ParameterList SigmaSlopes { get; } =
        new(
            Effect("sigma_slope", 5) with
            {
                Ruler = chi => chi.SigmaSlopeUnit,
            },
            chi => chi.SigmaSlopes,
            (chi, values) => chi with { SigmaSlopes = values }
        );

    /// <summary>s².</summary>
    public static ParameterList GroupVariances { get; } =
        new(
            Watched("group_variance", new ExponentialRootPrior(1)) with
            {
                IsVariance = true,
            },
            chi => chi.GroupVariances,
            (chi, values) => chi with { GroupVariances = values }
        );

    public static ParameterList GroupCorrelations { get; } =
        new(
            Correlation("group_correlation"),
            chi => chi.GroupCorrelations,
            (chi, values) => chi with { GroupCorrelations = values }
        );

    /// <summary>τ².</summary>
    public static ParameterList CurveVariances { get; } =
        new(
            Watched("curve_variance", new ExponentialRootPrior(1)) with
            {
                IsVariance = true,
            },
            chi => chi.CurveVariances,
            (chi, values) => chi with { CurveVariances = values }
        );

    public static ParameterList Thresholds { get; } =
        new(
            Watched("threshold", new FlatPrior()) with
            {
                Transform = new LinearTransform(),
            },
            chi => chi.Thresholds,
            (chi, values) => chi with { Thresholds = values }
        );

    /// <summary>They, and the lists that are statistics of a draw.</summary>
    public static ParameterList[] Stored { get; } =
    [
        SlopeVariances,
        SlopeCorrelations,
        SmoothLengths,
        StateVariances,
        StateLengths,
        ScaleEffects,
        SigmaSlopes,
        GroupVariances,
        GroupCorrelations,
        CurveVariances,
        Thresholds,
        new(
            Parameter.OfKind("effect_scale", new FlatPrior()),
            chi => chi.EffectScales,
            (chi, values) => chi with { EffectScales = values }
        ),
        new(
            Parameter.OfKind("centre_slope", new FlatPrior()),
            chi => chi.CentreSlopes,
            (chi, values) => chi with { CentreSlopes = values }
        ),
    ];

    /// <summary>A variance in units of σ².</summary>
    public static Parameter RelativeVariance(string name) =>
        Watched(name, new HalfCauchyRootPrior(1)) with
        {
            Ruler = chi => chi.ErrorVariance,
        };

    /// <summary>A length, as a share of the longest that it may be.</summary>
    public static Parameter Length(string name, Prior prior) =>
        Watched(name, prior) with
        {
            Transform = new BoundedTransform(0, 1),
        };

    /// <summary>
    /// One of them. It is NaN until a sampler starts, since the paper's algorithm has none.
    /// </summary>
    /// <param name="unit">Its value in the outputs, where it is 1 in working units.</param>
    public Parameter Member(int index, string label, double unit = 1) =>
        Kind with
        {
            Name = $"{Kind.Name}[{label}]",
            Kind = Kind,
            Read = chi => index < Read(chi).Length ? Read(chi)[index] : double.NaN,
            Move = (chi, value) => With(chi, index, value),
            Unit = unit,
        };

    /// <summary>χ with other values for a run of them.</summary>
    public Population With(Population chi, int first, params ReadOnlySpan<double> values)
    {
        double[] all = [.. Read(chi)];
        values.CopyTo(all.AsSpan(first));
        return Write(chi, all);
    }

    private static Parameter Watched(string name, Prior prior) =>
        Parameter.OfKind(name, prior) with
        {
            IsWatched = true,
        };

    private static Parameter Correlation(string name) =>
        Watched(name, new LkjPrior(1)) with
        {
            Transform = new BoundedTransform(-1, 1),
        };

    private static Parameter Effect(string name, double deviation) =>
        Parameter.OfKind(name, new NormalPrior(deviation)) with
        {
            Transform = new LinearTransform(),
        };
}

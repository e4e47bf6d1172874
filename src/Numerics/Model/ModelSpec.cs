namespace SparseLme.Numerics.Model;

/// <summary>
/// The model, as every method reads it. For row j of individual i,
/// <code>
///     y = x′ζ + (shared effects) + (the individual's own part) + σᵢ s ε
/// </code>
/// <see cref="Row"/> describes s, ε and what is seen of y; <see cref="Own"/> the individual's part;
/// and <see cref="Shared"/> the effects. The terms say what each of the three has.
/// </summary>
/// <param name="FixedCount">q, counting the intercept.</param>
/// <param name="Terms">Rows store their numbers, and S has their columns, in this order.</param>
/// <param name="IsCentred">Whether the errors have mean zero.</param>
/// <param name="HasCommonScale">
/// Whether every individual's σ² is b/a. The shape a then stays as it starts, and means nothing.
/// </param>
/// <param name="HasIntercept">If not, the first of ζ is held at zero.</param>
[MemoryPackable]
internal sealed partial record ModelSpec(
    int FixedCount,
    RandomTerm[] Terms,
    string Errors,
    long Seed,
    bool IsCentred = false,
    bool HasCommonScale = false,
    bool HasIntercept = true
)
{
    [MemoryPackIgnore]
    public RowModel Row { get; } =
        new(new(Terms), ErrorFamily.Named(Errors) with { IsCentred = IsCentred });

    [MemoryPackIgnore]
    public IndividualModel Own { get; } = new(new(Terms));

    [MemoryPackIgnore]
    public PenalisedColumns Shared { get; } = new(new(Terms));

    /// <summary>
    /// Whether an individual's σ² is inverse gamma given its latents. A mean that holds σm or σκ
    /// adds a term in 1/σ.
    /// </summary>
    [MemoryPackIgnore]
    public bool HasConjugateScales =>
        !HasCommonScale && !(IsCentred && Row.Family.IsSkewed) && Own.SigmaSlopes is null;

    /// <summary>
    /// Whether lme4 fits this very model. Its estimates are then linear in the response, and so are
    /// differences of means.
    /// </summary>
    [MemoryPackIgnore]
    public bool IsLme4s =>
        HasCommonScale
        && Row is { Family.HasLatents: false, Scale: null, Rounding: null, Outcome: null }
        && Own is { SelectableCount: 0, States: [], Curves: [] };

    /// <summary>Those of the terms and of the errors, in the order of the outputs.</summary>
    [MemoryPackIgnore]
    public Parameter[] Parameters =>
        field ??= [
            .. Model
                .Parameters.All.Intersect(
                    Terms
                        .SelectMany(term => term.Parameters())
                        .Concat(Row.Outcome is null ? Row.Family.Parameters : [])
                )
                .Except(
                    HasCommonScale
                        ? [Model.Parameters.VarianceShape, Model.Parameters.VarianceScale]
                        : []
                ),
            .. Own.StateParameters,
            .. Own.SlopeParameters,
            .. Row.ScaleParameters,
            .. Own.SigmaSlopes?.Parameters() ?? [],
            .. Shared.Parameters,
            .. Row.Thresholds,
            .. ResultCovariances.Of(this),
        ];

    /// <summary>Those that every sampler draws beside ζ or beside the levels' effects.</summary>
    [MemoryPackIgnore]
    public IEnumerable<Parameter> BesideEffects => Shared.Parameters.Concat(Row.Thresholds);

    /// <summary>
    /// For the last so many of ζ, what the prior of <see cref="Model.Parameters.FixedEffects"/> is
    /// multiplied by. Most models have none.
    /// </summary>
    [MemoryPackIgnore]
    public double[] RidgeUnits =>
        Row.Outcome?.PriorUnits ?? Arrays.Of(Row.Bound is null ? 0 : FixedCount, _ => 1.0);

    /// <summary>
    /// Those that the data tell apart only slowly: of selection, and of the states, which trade
    /// against the selected terms.
    /// </summary>
    [MemoryPackIgnore]
    public IEnumerable<Parameter> OnRidge =>
        Own.SelectableCount == 0 ? [] : Model.Parameters.OfSelection.Concat(Own.StateParameters);

    /// <summary>Those of which the data may fix only the <see cref="ResultCovariances"/>.</summary>
    [MemoryPackIgnore]
    public IEnumerable<Parameter> Confounded =>
        Parameters.Any(one => one.Kind == ResultCovariances.Kind)
            ? ResultCovariances.PartsOf(this)
            : [];

    /// <summary>Whether the stopping rule waits for a parameter by default.</summary>
    public bool IsWatched(Parameter parameter) =>
        (parameter.IsWatched || IsCommonVariance(parameter) || IsNamedScaleEffect(parameter))
        && !OnRidge.Concat(Confounded).Contains(parameter);

    /// <summary>Whether a parameter is the λ of a column that the user named.</summary>
    public bool IsNamedScaleEffect(Parameter parameter) =>
        Row.Scale is { IsNamed: true } && Row.ScaleParameters.Contains(parameter);

    /// <summary>Whether the outputs have a parameter.</summary>
    public bool IsReported(Parameter parameter) =>
        parameter.IsReported || IsCommonVariance(parameter);

    /// <summary>
    /// E σ. Where a is so small that there is none, the root of the harmonic mean of σ² stands in.
    /// </summary>
    public double MeanSigma(Population chi) =>
        HasCommonScale || chi.VarianceShape <= 1
            ? Math.Sqrt(chi.ErrorVariance)
            : Math.Sqrt(chi.VarianceScale)
                * Math.Exp(
                    Special.GammaLn(chi.VarianceShape - 0.5) - Special.GammaLn(chi.VarianceShape)
                );

    /// <summary>E σ², with the same stand-in.</summary>
    public double MeanVariance(Population chi) =>
        HasCommonScale || chi.VarianceShape <= 1
            ? chi.ErrorVariance
            : chi.VarianceScale / (chi.VarianceShape - 1);

    /// <summary>The σ of a new individual.</summary>
    public double DrawSigma(Population chi, RandomStream random) =>
        Math.Sqrt(
            HasCommonScale
                ? chi.ErrorVariance
                : chi.VarianceScale / Math.Max(random.Gamma(chi.VarianceShape), 1e-100)
        );

    private bool IsCommonVariance(Parameter parameter) =>
        HasCommonScale && parameter == Model.Parameters.ErrorVariance;
}

using SparseLme.Numerics.Basics;

namespace SparseLme.Numerics.Model;

/// <summary>What every individual of a fit has in common.</summary>
/// <param name="FixedCount">q, counting the intercept.</param>
/// <param name="Terms">
/// The individual's own terms. Rows store their numbers, and S has their columns, in this order.
/// </param>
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
    private readonly int _offsetAt = StartOf<OffsetTerm>(Terms);
    private readonly int _boundAt = StartOf<BoundTerm>(Terms);
    private readonly int _precisionAt = StartOf<PrecisionTerm>(Terms);
    private readonly int _censoringAt = StartOf<CensoringTerm>(Terms);
    private readonly int _fadingAt = StartOf<FadingTerm>(Terms);
    private readonly int _slopesAt = StartOf<SlopesTerm>(Terms);
    private readonly int _levelsAt = StartOf<GroupsTerm>(Terms);
    private readonly int _scaleAt = StartOf<ScaleTerm>(Terms);
    private readonly int _trendAt = StartOf<SigmaSlopeTerm>(Terms);

    [MemoryPackIgnore]
    public ErrorFamily Family { get; } = ErrorFamily.Named(Errors) with { IsCentred = IsCentred };

    /// <summary>
    /// Whether an individual's σ² is inverse gamma given its latents. A mean that holds σm or σκ
    /// adds a term in 1/σ.
    /// </summary>
    [MemoryPackIgnore]
    public bool HasConjugateScales =>
        !HasCommonScale && !(IsCentred && Family.IsSkewed) && SigmaSlopes is null;

    /// <summary>
    /// Whether lme4 fits this very model. Its estimates are then linear in the response, and so are
    /// differences of means.
    /// </summary>
    [MemoryPackIgnore]
    public bool IsLme4s =>
        !Family.HasLatents
        && HasCommonScale
        && this is { SelectableCount: 0, Fading: null, Curves: [], Scale: null, Rounding: null };

    /// <summary>p.</summary>
    [MemoryPackIgnore]
    public int SelectableCount { get; } = Terms.Sum(term => term.ColumnCount());

    /// <summary>How many numbers a row stores for the terms.</summary>
    [MemoryPackIgnore]
    public int SelectableWidth { get; } = Terms.Sum(term => term.Width());

    /// <summary>
    /// The spline whose ramps are all of S, if there is one. The heights at its knots are then a
    /// random walk.
    /// </summary>
    [MemoryPackIgnore]
    public RampsTerm? SoleRamps => Terms is [InterceptTerm, RampsTerm ramps, ..] ? ramps : null;

    [MemoryPackIgnore]
    public FadingTerm? Fading { get; } = Terms.OfType<FadingTerm>().FirstOrDefault();

    [MemoryPackIgnore]
    public SlopesTerm? Slopes { get; } = Terms.OfType<SlopesTerm>().FirstOrDefault();

    [MemoryPackIgnore]
    public CurveTerm[] Curves { get; } = [.. Terms.OfType<CurveTerm>()];

    /// <summary>Null unless the rows are truncated.</summary>
    [MemoryPackIgnore]
    public BoundTerm? Bound { get; } = Terms.OfType<BoundTerm>().FirstOrDefault();

    [MemoryPackIgnore]
    public PrecisionTerm? Precision { get; } = Terms.OfType<PrecisionTerm>().FirstOrDefault();

    [MemoryPackIgnore]
    public bool HasCensoring { get; } = Terms.OfType<CensoringTerm>().Any();

    [MemoryPackIgnore]
    public RoundingTerm? Rounding { get; } = Terms.OfType<RoundingTerm>().FirstOrDefault();

    /// <summary>Whether any row may be a <see cref="RowInterval"/>.</summary>
    [MemoryPackIgnore]
    public bool HasIntervals => HasCensoring || Rounding is not null;

    /// <summary>What turns σ into the scale of an error of precision 1.</summary>
    [MemoryPackIgnore]
    public double UnitScale => Math.Sqrt(Precision?.Unit ?? 1);

    [MemoryPackIgnore]
    public ScaleTerm? Scale { get; } = Terms.OfType<ScaleTerm>().FirstOrDefault();

    [MemoryPackIgnore]
    public Parameter[] ScaleParameters { get; } =
    [.. Terms.OfType<ScaleTerm>().SelectMany(term => term.Parameters())];

    /// <summary>Whether one individual's rows can differ in their error scale.</summary>
    [MemoryPackIgnore]
    public bool HasRowScales => Precision is not null || Scale is not null;

    [MemoryPackIgnore]
    public SigmaSlopeTerm? SigmaSlopes { get; } = Terms.OfType<SigmaSlopeTerm>().FirstOrDefault();

    [MemoryPackIgnore]
    public Parameter[] SigmaSlopeParameters { get; } =
    [.. Terms.OfType<SigmaSlopeTerm>().SelectMany(term => term.Parameters())];

    [MemoryPackIgnore]
    public GroupCentring Centring => SigmaSlopes?.Centring ?? GroupCentring.None;

    /// <summary>Whether individuals have a <see cref="SigmaSlopeTerm.Trend"/>.</summary>
    [MemoryPackIgnore]
    public bool HasTrend => SigmaSlopes is { HasTrend: true };

    [MemoryPackIgnore]
    public bool HasOffset { get; } = Terms.OfType<OffsetTerm>().Any();

    [MemoryPackIgnore]
    public int SlopeCount => Slopes?.Names.Length ?? 0;

    /// <summary>Whether individuals have slopes or form.</summary>
    [MemoryPackIgnore]
    public bool HasSlopesOrForm => Fading is not null || Slopes is not null;

    /// <summary>For each of the other grouping factors.</summary>
    [MemoryPackIgnore]
    public int[] LevelCounts { get; } =
        Terms.OfType<GroupsTerm>().FirstOrDefault()?.LevelCounts ?? [];

    /// <summary>Those of the slopes and the form.</summary>
    [MemoryPackIgnore]
    public Parameter[] SlopeAndFormParameters { get; } =
    [
        .. Terms
            .Where(term => term is SlopesTerm or CurveTerm or FadingTerm)
            .SelectMany(term => term.Parameters()),
    ];

    [MemoryPackIgnore]
    public Parameter[] GroupParameters { get; } =
    [.. Terms.OfType<GroupsTerm>().SelectMany(term => term.Parameters())];

    /// <summary>Those of the terms and of the errors, in the order of the outputs.</summary>
    [MemoryPackIgnore]
    public IReadOnlyList<Parameter> Parameters =>
        field ??= [
            .. Model
                .Parameters.All.Intersect(
                    Terms.SelectMany(term => term.Parameters()).Concat(Family.Parameters)
                )
                .Except(
                    HasCommonScale
                        ? [Model.Parameters.VarianceShape, Model.Parameters.VarianceScale]
                        : []
                ),
            .. SlopeAndFormParameters,
            .. ScaleParameters,
            .. SigmaSlopeParameters,
            .. GroupParameters,
        ];

    /// <summary>
    /// Those that the data tell apart only slowly: of selection, and of form, which trades against
    /// the selected terms.
    /// </summary>
    [MemoryPackIgnore]
    public IEnumerable<Parameter> OnRidge =>
        SelectableCount == 0
            ? []
            : Parameters.Where(one =>
                RandomTerm.SelectionParameters.Contains(one)
                || one.Kind == ParameterList.FadingVariances.Kind
                || one.Kind == ParameterList.FadingLengths.Kind
            );

    /// <summary>Whether the stopping rule waits for a parameter by default.</summary>
    public bool IsWatched(Parameter parameter) =>
        (parameter.IsWatched || IsCommonVariance(parameter) || IsNamedScaleEffect(parameter))
        && !OnRidge.Contains(parameter);

    /// <summary>Whether a parameter is the λ of a column that the user named.</summary>
    public bool IsNamedScaleEffect(Parameter parameter) =>
        Scale is { IsNamed: true } && parameter.Kind == ParameterList.ScaleEffects.Kind;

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

    /// <summary>The σ of a new individual, before any <see cref="Scale"/>.</summary>
    public double DrawSigma(Population chi, ref RandomStream random) =>
        Math.Sqrt(
            HasCommonScale
                ? chi.ErrorVariance
                : chi.VarianceScale / Math.Max(random.Gamma(chi.VarianceShape), 1e-100)
        );

    /// <summary>This is 0 without a fading term.</summary>
    public double FadingOf(ReadOnlySpan<double> stored) => Fading is null ? 0 : stored[_fadingAt];

    public double BoundOf(ReadOnlySpan<double> stored) => stored[_boundAt];

    /// <summary>What a row's known precision multiplies its error by.</summary>
    public double KnownScaleOf(ReadOnlySpan<double> stored) =>
        Precision is null ? 1 : stored[_precisionAt];

    /// <summary>A row's <see cref="ScaleTerm.OwnColumns"/>.</summary>
    public ReadOnlySpan<double> OwnScaleColumnsOf(ReadOnlySpan<double> stored) =>
        stored.Slice(_scaleAt, Scale?.Width() ?? 0);

    /// <summary>
    /// z̄, the mean of z over an individual's rows. Empty without a <see cref="ScaleTerm"/>.
    /// </summary>
    public double[] MeanScaleColumns(Observations rows)
    {
        if (Scale is null)
        {
            return [];
        }

        var inputs = new double[FixedCount + Scale.Width()];
        for (var row = 0; row < rows.Count; row++)
        {
            Simd.AddScaled(inputs, 1.0 / rows.Count, rows.FixedRow(row));
            Simd.AddScaled(
                inputs.AsSpan(FixedCount),
                1.0 / rows.Count,
                OwnScaleColumnsOf(rows.SelectableRow(row))
            );
        }

        var columns = new double[Scale.Names.Length];
        Scale.WriteColumns(inputs, columns);
        return columns;
    }

    /// <summary>This is 0 unless the model <see cref="HasTrend"/>.</summary>
    public double TrendOf(ReadOnlySpan<double> stored) => HasTrend ? stored[_trendAt] : 0;

    /// <summary>x′κ, by which a row's mean rises with σ.</summary>
    public double LeanOf(ReadOnlySpan<double> stored, Population chi)
    {
        var lean = 0.0;
        for (var column = 0; column < chi.SigmaSlopes.Length; column++)
        {
            var value = SigmaSlopes!.Effects[column] switch
            {
                0 => 1,
                SigmaSlopeTerm.Trend => TrendOf(stored),
                var effect => SlopesOf(stored)[effect - 1],
            };
            lean += value * chi.SigmaSlopes[column];
        }

        return lean;
    }

    /// <inheritdoc cref="SigmaSlopeTerm.KeepingMeans"/>
    public Population KeepingMeans(Population before, Population after) =>
        SigmaSlopes?.KeepingMeans(before, after) ?? after;

    /// <summary>A row's code, as in <see cref="CensoringTerm"/>.</summary>
    public int CensoringOf(ReadOnlySpan<double> stored) =>
        HasCensoring ? (int)stored[_censoringAt] : 0;

    public RowInterval IntervalOf(ReadOnlySpan<double> stored) =>
        CensoringOf(stored) switch
        {
            0 => Rounding is null ? default : new(-Rounding.Step / 2, Rounding.Step / 2),
            CensoringTerm.Interval => new(0, stored[_censoringAt + 1]),
            > 0 => new(0, double.PositiveInfinity),
            _ => new(double.NegativeInfinity, 0),
        };

    public double OffsetOf(ReadOnlySpan<double> stored) => HasOffset ? stored[_offsetAt] : 0;

    public ReadOnlySpan<double> SlopesOf(ReadOnlySpan<double> stored) =>
        stored.Slice(_slopesAt, SlopeCount);

    public int LevelOf(ReadOnlySpan<double> stored, int factor) => (int)stored[_levelsAt + factor];

    /// <summary>Writes the p columns of S for a row's stored numbers.</summary>
    public void Expand(ReadOnlySpan<double> stored, Span<double> columns)
    {
        foreach (var term in Terms)
        {
            var width = term.Width();
            var count = term.ColumnCount();
            term.Expand(stored[..width], columns[..count]);
            stored = stored[width..];
            columns = columns[count..];
        }
    }

    /// <summary>The columns of S that are not zero in all of these rows, in order.</summary>
    public int[] LiveColumns(Observations rows)
    {
        var live = new List<int>();
        var firstStored = 0;
        var firstColumn = 0;
        foreach (var term in Terms)
        {
            live.AddRange(
                term.LiveColumns(number => Stored(firstStored + number))
                    .Select(column => firstColumn + column)
            );
            firstStored += term.Width();
            firstColumn += term.ColumnCount();
        }

        return [.. live];

        IEnumerable<double> Stored(int number) =>
            Enumerable.Range(0, rows.Count).Select(row => rows.SelectableRow(row)[number]);
    }

    /// <summary>Where a term's numbers begin among those that a row stores.</summary>
    private static int StartOf<TTerm>(RandomTerm[] terms) =>
        terms.TakeWhile(term => term is not TTerm).Sum(term => term.Width());

    private bool IsCommonVariance(Parameter parameter) =>
        HasCommonScale && parameter == Model.Parameters.ErrorVariance;
}

namespace SparseLme.Numerics.Model;

/// <summary>
/// An individual's own part of a row's mean. It is the sum of
/// <code>
///     an intercept and slopes, which are jointly N(0, σ²Ψ);
///     selectable columns S, each with a coefficient that is 0 or N(0, σ²g);
///     states that change along a variable, each times its loading; and
///     a lean, (σ − σ̄) x′κ.
/// </code>
/// A <see cref="StateSpaceModel"/> lays these out over one individual's rows.
/// </summary>
internal sealed class IndividualModel(TermList terms)
{
    private readonly int _statesAt = terms.StartOf<StateTerm>();
    private readonly int _slopesAt = terms.StartOf<SlopesTerm>();
    private readonly int _trendAt = terms.StartOf<SigmaSlopeTerm>();

    public bool HasIntercept { get; } = terms.Find<InterceptTerm>() is not null;

    /// <inheritdoc cref="InterceptTerm.IsInSlopes"/>
    public bool HasInterceptInSlopes { get; } = terms.Find<InterceptTerm>() is { IsInSlopes: true };

    /// <summary>Whether the outputs have an intercept.</summary>
    public bool ShowsIntercept => HasIntercept && !HasInterceptInSlopes;

    public SlopesTerm? Slopes { get; } = terms.Find<SlopesTerm>();

    public int SlopeCount => Slopes?.Names.Length ?? 0;

    /// <summary>Runs of the slopes whose variances have one law.</summary>
    public CurveTerm[] Curves { get; } = terms.All<CurveTerm>();

    /// <summary>Those of Ψ, but for ψ.</summary>
    public Parameter[] SlopeParameters =>
        field ??= [
            .. Slopes?.Parameters() ?? [],
            .. Curves.SelectMany(curve => curve.Parameters()),
        ];

    /// <summary>All those of Ψ.</summary>
    public IEnumerable<Parameter> EffectParameters =>
        HasIntercept ? SlopeParameters.Prepend(Parameters.InterceptVariance) : SlopeParameters;

    /// <summary>p.</summary>
    public int SelectableCount { get; } = terms.Terms.Sum(term => term.ColumnCount());

    /// <summary>
    /// The spline whose ramps are all of S, if there is one. The heights at its knots are then a
    /// random walk.
    /// </summary>
    public RampsTerm? SoleRamps { get; } = terms.Find<RampsTerm>();

    public StateTerm[] States { get; } = terms.All<StateTerm>();

    public Parameter[] StateParameters =>
        field ??= [.. States.SelectMany(term => term.Parameters())];

    public SigmaSlopeTerm? SigmaSlopes { get; } = terms.Find<SigmaSlopeTerm>();

    public GroupCentring Centring => SigmaSlopes?.Centring ?? GroupCentring.None;

    /// <summary>Whether individuals have a <see cref="SigmaSlopeTerm.Trend"/>.</summary>
    public bool HasTrend => SigmaSlopes is { HasTrend: true };

    public ReadOnlySpan<double> SlopesOf(ReadOnlySpan<double> stored) =>
        stored.Slice(_slopesAt, SlopeCount);

    /// <summary>Where a row lies along the variable of a state.</summary>
    public double PlaceOf(ReadOnlySpan<double> stored, int state = 0) => stored[_statesAt + state];

    /// <summary>
    /// The distinct places of an individual's rows, in order. Tied rows share a node.
    /// </summary>
    public double[] NodesOf(Observations rows) =>
        States is [] ? [] : [.. rows.Map(stored => PlaceOf(stored)).Distinct().Order()];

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

    /// <summary>Writes the p columns of S for a row's stored numbers.</summary>
    public void Expand(ReadOnlySpan<double> stored, Span<double> columns)
    {
        foreach (var term in terms.Terms)
        {
            term.Expand(stored[..term.Width()], columns[..term.ColumnCount()]);
            stored = stored[term.Width()..];
            columns = columns[term.ColumnCount()..];
        }
    }

    /// <summary>The columns of S that are not zero in all of these rows, in order.</summary>
    public int[] LiveColumns(Observations rows)
    {
        var live = new List<int>();
        var firstStored = 0;
        var firstColumn = 0;
        foreach (var term in terms.Terms)
        {
            var own = term.LiveColumns(number => rows.Map(stored => stored[firstStored + number]));
            live.AddRange(own.Select(column => firstColumn + column));
            firstStored += term.Width();
            firstColumn += term.ColumnCount();
        }

        return [.. live];
    }
}

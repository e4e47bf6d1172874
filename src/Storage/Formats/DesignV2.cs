namespace SparseLme.Storage;

/// <param name="Lme4Individuals">
/// From version 3 of the record. Null unless the formula is read as lme4 reads it.
/// </param>
/// <param name="Recoding">From version 3. Null unless the formula has no intercept.</param>
/// <param name="Sigma">From version 4. Null unless a user named the terms of the spread.</param>
/// <param name="Contrasts">
/// From version 4. For each factor that is not coded by treatment contrasts.
/// </param>
/// <param name="DropsIntercept">
/// From version 4. Whether a 0 before the individuals' bar leaves them without an intercept.
/// </param>
[MemoryPackable]
internal sealed partial record DesignV2(
    string Formula,
    BasesV1 Bases,
    int[] KeptColumns,
    string[] FixedNames,
    string[] SelectableNames,
    TermV2[] Terms,
    UnitsV1 Units,
    string[] TableNames,
    Dictionary<string, string[]> ReadOptions,
    string DefaultPriors,
    string?[][] GroupLevels,
    string? Lme4Individuals,
    double[][]? Recoding = null,
    string? Sigma = null,
    Dictionary<string, ContrastsV4>? Contrasts = null,
    bool DropsIntercept = false
)
{
    public static DesignV2 From(Design design) =>
        new(
            design.FormulaText,
            BasesV1.From(design.Bases),
            design.KeptColumns,
            design.FixedNames,
            design.SelectableNames,
            Array.ConvertAll(design.Terms, TermV2.From),
            new(
                design.Units.ResponseCentre,
                design.Units.ResponseScale,
                design.Units.Centres,
                design.Units.Mixing
            ),
            design.TableNames,
            OptionTable<ReadSettings>.ToTexts(design.ReadSettings),
            design.DefaultPriors,
            design.GroupLevels,
            design.AsLme4?.Individuals,
            design.Units.Recoding,
            design.SigmaText,
            design.Bases.Contrasts.ToDictionary(
                factor => factor.Key,
                factor => new ContrastsV4(factor.Value.Names, factor.Value.Rows)
            ),
            design.AsLme4?.DropsIntercept == true
        );

    public Design Restore()
    {
        // The terms come first: a later release's formula would not parse, and must be called
        // newer, not wrong.
        var terms = Array.ConvertAll(Terms, term => term.Restore());
        if (PriorText.Fault(DefaultPriors) is not null)
        {
            throw new NotSupportedException("It has priors of another kind.");
        }

        var bases = Bases.Restore();
        foreach (var (factor, contrasts) in Contrasts ?? [])
        {
            bases.Contrasts[factor] = new(contrasts.Names, contrasts.Rows);
        }

        return new(
            Formula,
            bases,
            KeptColumns,
            FixedNames,
            SelectableNames,
            terms,
            new(Units.ResponseCentre, Units.ResponseScale, Units.Centres, Units.Mixing)
            {
                Recoding = Recoding,
            },
            TableNames,
            OptionTable<ReadSettings>.FromTexts(ReadOptions),
            DefaultPriors,
            GroupLevels,
            Lme4Individuals is null ? null : new(Lme4Individuals, DropsIntercept),
            Sigma
        );
    }
}

[MemoryPackable]
internal sealed partial record ContrastsV4(string[] Names, Dictionary<string, double[]> Rows);

[MemoryPackable]
internal sealed partial record TermV2(
    string Kind,
    double[] Numbers,
    string[] Names,
    CentringV4? Centring = null
)
{
    public static TermV2 From(RandomTerm term) =>
        term switch
        {
            InterceptTerm intercept => new(
                intercept.IsInSlopes ? "intercept in slopes" : "intercept",
                [],
                []
            ),
            ColumnsTerm columns => new("columns", [columns.Count], []),
            RampsTerm ramps => new("ramps", [ramps.Count, ramps.Centre], []),
            OffsetTerm => new("offset", [], []),
            BoundTerm mark => new("mark", [mark.Side, mark.Margin], mark.Indicators),
            PrecisionTerm precision => new("precision", [precision.Unit], []),
            CensoringTerm censoring => new(censoring.HasUpper ? "intervals" : "censoring", [], []),
            RoundingTerm rounding => new("rounding", [rounding.Step, rounding.Origin], []),
            StateTerm state => new(
                state.Function,
                [state.Centre, state.Scale, state.Index],
                [state.Name]
            ),
            SlopesTerm slopes => new(
                "slopes",
                [.. slopes.Centres, .. slopes.Scales, .. slopes.Blocks],
                slopes.Names
            ),
            SeasonTerm season => new("season", [season.First, season.Count], [season.Name]),
            SmoothTerm smooth => new(
                "smooth",
                [smooth.First, smooth.Count, smooth.Span],
                [smooth.Name]
            ),
            GroupsTerm groups => new(
                "groups",
                [.. groups.LevelCounts.Select(count => (double)count)],
                groups.Names
            ),
            GroupSlopesTerm slopes => new(
                "group slopes",
                [.. slopes.Centres, .. slopes.Scales, .. slopes.Blocks, slopes.Factor],
                slopes.Names
            ),
            PenaltyTerm smooth => new(
                "penalty",
                [
                    smooth.Index,
                    smooth.Rows.Length,
                    .. smooth.Effects,
                    .. smooth.Rows.SelectMany(row => row),
                ],
                [smooth.Name]
            ),
            OutcomeTerm outcome => new(
                outcome.IsOrdinal ? "ordinal"
                    : outcome.HasTrials ? "trials"
                    : "binary",
                [.. outcome.Cuts, .. outcome.PriorUnits, .. outcome.Origin],
                [outcome.LinkName, .. outcome.Categories]
            ),
            ScaleTerm scale => new(
                scale.IsNamed ? "named row scale" : "row scale",
                [.. scale.Names.Index().SelectMany(one => RowOf(scale, one.Index))],
                scale.Names
            ),
            SigmaSlopeTerm slopes => new(
                "sigma slopes",
                [
                    .. slopes.Loadings.SelectMany(
                        (loadings, at) =>
                            loadings.Prepend(slopes.Effects[at]).Prepend(slopes.Scales[at])
                    ),
                ],
                slopes.Names,
                CentringV4.From(slopes.Centring)
            ),
            _ => throw new ArgumentException($"{term} has no stored form.", nameof(term)),
        };

    public RandomTerm Restore() =>
        (Kind, Numbers) switch
        {
            ("intercept" or "intercept in slopes", []) => new InterceptTerm(
                IsInSlopes: Kind != "intercept"
            ),
            ("columns", [var count]) => new ColumnsTerm((int)count),
            ("ramps", [var count, var centre]) => new RampsTerm((int)count, centre),
            // Before format 4 a model has one state term, which has no index.
            (_, [var centre, var scale, .. var index])
                when StateLaw.All.Any(one => one.Name == Kind) => new StateTerm(
                Kind,
                Names[0],
                centre,
                scale,
                (int)index.FirstOrDefault()
            ),
            ("mark", [var side, var margin]) => new BoundTerm((int)side, margin, Names),
            ("offset", []) => new OffsetTerm(),
            ("precision", [var unit]) => new PrecisionTerm(unit),
            ("censoring" or "intervals", []) => new CensoringTerm(HasUpper: Kind == "intervals"),
            ("rounding", [var step, var origin]) => new RoundingTerm(step, origin),
            // Format 2 has no blocks, since all its slopes are correlated.
            ("slopes", _) => new SlopesTerm(
                Names,
                Numbers[..Names.Length],
                Numbers[Names.Length..(2 * Names.Length)]
            )
            {
                Blocks =
                [
                    .. Names.Select(
                        (_, slope) => (int)Numbers.ElementAtOrDefault(2 * Names.Length + slope)
                    ),
                ],
            },
            ("season", [var first, var count]) => new SeasonTerm(Names[0], (int)first, (int)count),
            ("smooth", [var first, var count, var span]) => new SmoothTerm(
                Names[0],
                (int)first,
                (int)count,
                span
            ),
            ("groups", _) => new GroupsTerm(Names, Array.ConvertAll(Numbers, count => (int)count)),
            ("group slopes", [.. var numbers, var factor]) => new GroupSlopesTerm(
                (int)factor,
                Names,
                numbers[..Names.Length],
                numbers[Names.Length..^Names.Length],
                Array.ConvertAll(numbers[^Names.Length..], block => (int)block)
            ),
            ("penalty", [var index, var count, .. var numbers]) => new PenaltyTerm(
                Names[0],
                (int)index,
                Array.ConvertAll(numbers[..(int)count], effect => (int)effect),
                [.. numbers[(int)count..].Chunk(numbers.Length / (int)count - 1)]
            ),
            ("ordinal" or "trials" or "binary", _) when Link.Names.Contains(Names[0]) =>
                RestoreOutcome(Names.Length - 2),
            ("scale", _) => RestoreScaleBetweenIndividuals(
                Names.Length,
                Names.Length * (Names.Length + 1)
            ),
            ("row scale" or "named row scale", _) => RestoreScale(Rows(), Names.Length),
            ("sigma slopes", _) => RestoreSigmaSlopes(Rows()) with
            {
                Centring = Centring?.Restore() ?? GroupCentring.None,
            },
            _ => throw new NotSupportedException($"It has a term of the kind {Kind}."),
        };

    /// <summary>
    /// A column's scale; its centre, or NaN if it is a fixed column; its two rows of covariances;
    /// and its loadings.
    /// </summary>
    private static double[] RowOf(ScaleTerm term, int column) =>
        [
            term.Scales[column],
            Array.IndexOf(term.OwnColumns, column) is >= 0 and var own
                ? term.OwnCentres[own]
                : double.NaN,
            .. term.Between[column],
            .. term.Within[column],
            .. term.Loadings[column],
        ];

    /// <summary>The origin has one number more than the priors' units.</summary>
    private OutcomeTerm RestoreOutcome(int cuts)
    {
        var origin = cuts + (Numbers.Length - cuts) / 2;
        return new(
            Names[0],
            IsOrdinal: Kind == "ordinal",
            HasTrials: Kind == "trials",
            Names[1..],
            Numbers[..cuts],
            Numbers[cuts..origin],
            Numbers[origin..]
        );
    }

    /// <summary>The numbers, as one row for each name.</summary>
    private double[][] Rows() => [.. Numbers.Chunk(Numbers.Length / Names.Length)];

    private ScaleTerm RestoreScale(double[][] rows, int count) =>
        new(
            Names,
            Array.ConvertAll(rows, row => row[0]),
            Loadings: Array.ConvertAll(rows, row => row[(2 + 2 * count)..]),
            Between: Array.ConvertAll(rows, row => row[2..(2 + count)]),
            Within: Array.ConvertAll(rows, row => row[(2 + count)..(2 + 2 * count)])
        )
        {
            OwnColumns =
            [
                .. Enumerable.Range(0, count).Where(column => !double.IsNaN(rows[column][1])),
            ],
            OwnCentres = [.. rows.Select(row => row[1]).Where(centre => !double.IsNaN(centre))],
            IsNamed = Kind == "named row scale",
        };

    /// <summary>
    /// That of format 3, whose columns are all fixed ones, and constant within individuals.
    /// </summary>
    private ScaleTerm RestoreScaleBetweenIndividuals(int count, int loadings) =>
        new(
            Names,
            Numbers[..count],
            Loadings: [.. Numbers[loadings..].Chunk((Numbers.Length - loadings) / count)],
            Between: [.. Numbers[count..loadings].Chunk(count)],
            Within: Array.ConvertAll(Names, _ => new double[count])
        );

    /// <summary>Each row has a column's scale, its effect and its loadings.</summary>
    private SigmaSlopeTerm RestoreSigmaSlopes(double[][] rows) =>
        new(
            Names,
            Array.ConvertAll(rows, row => row[0]),
            Array.ConvertAll(rows, row => row[2..]),
            Array.ConvertAll(rows, row => (int)row[1])
        );
}

/// <param name="Products">
/// For each: the column of κ, the column between individuals, and then its loadings.
/// </param>
[MemoryPackable]
internal sealed partial record CentringV4(string[] Names, double[][] Loadings, double[][] Products)
{
    public static CentringV4 From(GroupCentring centring) =>
        new(
            centring.Names,
            centring.Loadings,
            Array.ConvertAll(centring.Products, one =>
                (double[])[one.Column, one.Between, .. one.Loadings]
            )
        );

    public GroupCentring Restore() =>
        new(
            Names,
            Loadings,
            Array.ConvertAll(Products, row => new CentredProduct(
                (int)row[0],
                (int)row[1],
                row[2..]
            ))
        );
}

/// <param name="Ranges">The lowest value, the median and the highest.</param>
[MemoryPackable]
internal sealed partial record BasesV1(
    Dictionary<string, double[]> Constants,
    Dictionary<string, string[]> Levels,
    Dictionary<string, Triple> Ranges
)
{
    public static BasesV1 From(Bases bases) =>
        new(
            bases.Constants,
            bases.Levels,
            bases.Ranges.ToDictionary(
                pair => pair.Key,
                pair => new Triple(pair.Value.Low, pair.Value.Median, pair.Value.High)
            )
        );

    public Bases Restore() =>
        new()
        {
            Constants = Constants,
            Levels = Levels,
            Ranges = Ranges.ToDictionary(
                pair => pair.Key,
                pair => new ValueRange(pair.Value.First, pair.Value.Second, pair.Value.Third)
            ),
        };
}

[MemoryPackable]
internal sealed partial record UnitsV1(
    double ResponseCentre,
    double ResponseScale,
    double[] Centres,
    double[][] Mixing
);

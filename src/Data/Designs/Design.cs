using MemoryPack;
using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Data;

/// <summary>
/// How rows become a model's columns: a formula with everything that was learnt for it. A fit
/// stores it.
/// </summary>
/// <param name="KeptColumns">
/// The formula's fixed columns, after the intercept, that were not dropped as redundant.
/// </param>
/// <param name="TableNames">The names of the data's own columns.</param>
/// <param name="DefaultPriors">
/// As <see cref="PriorText"/>. A fit keeps those that it began with, whatever later releases
/// prefer.
/// </param>
/// <param name="GroupLevels">
/// The levels of each other grouping factor. Rows store their places here, so one that is erased
/// leaves a null.
/// </param>
[MemoryPackable]
internal sealed partial record Design(
    string FormulaText,
    Bases Bases,
    int[] KeptColumns,
    string[] FixedNames,
    string[] SelectableNames,
    RandomTerm[] Terms,
    Standardisation Units,
    string[] TableNames,
    ReadSettings ReadSettings,
    string DefaultPriors,
    string?[][] GroupLevels,
    Lme4Reading? AsLme4,
    string? SigmaText
)
{
    public const string Intercept = "(Intercept)";

    [MemoryPackIgnore]
    public Formula Formula { get; } = new(FormulaText, AsLme4, SigmaText);

    /// <summary>
    /// The names of an individual's slopes, of its selectable columns, and of any trend that its σ
    /// gives it.
    /// </summary>
    [MemoryPackIgnore]
    public string[] IndividualTerms =>
        [
            .. Terms
                .OfType<SlopesTerm>()
                .SelectMany(slopes =>
                    slopes.Names.Zip(slopes.Blocks, (name, block) =>
                        block < 0 ? name : $"{Functions.Slope}({name})"
                    )
                ),
            .. SelectableNames,
            .. Terms
                .OfType<SigmaSlopeTerm>()
                .Where(term => term.HasTrend)
                .Select(term => $"trend({term.Names[^1]})"),
        ];

    /// <summary>Null unless the results are binary or ordinal.</summary>
    [MemoryPackIgnore]
    public OutcomeTerm? Outcome => Terms.OfType<OutcomeTerm>().FirstOrDefault();

    /// <summary>What means and effects are measured in.</summary>
    [MemoryPackIgnore]
    public string MeanName =>
        Outcome is { } outcome
            ? $"{outcome.Link.Scale} of {Formula.Response.Text}"
            : Formula.Response.Text;

    private int FixedCount => KeptColumns.Length + 1;

    public Priors Priors(FitSettings settings) =>
        PriorText.Resolve(settings, DefaultPriors, Units) with
        {
            Fixed = FixedPriorText.Resolve(settings.Priors, this),
        };

    public ModelSpec Model(FitSettings settings)
    {
        // A design in format 3 has a scale term whether or not its model uses it.
        var terms = Array.FindAll(Terms, term =>
            term is not ScaleTerm || settings.SigmaTerms != SigmaFormula.Nothing
        );
        var family = settings.Family;
        return new(
            FixedCount,
            terms,
            family.Name,
            settings.Seed,
            family.IsCentred,
            settings.Scale == FitSettings.Common,
            Units.HasIntercept || Outcome is { IsOrdinal: true }
        );
    }

    /// <summary>With the levels of its grouping factors that some rows add.</summary>
    public Design WithLevelsOf(Inputs inputs) =>
        WithLevels([
            .. GroupLevels.Zip(NewLevels(inputs), (known, more) => known.Concat(more).ToArray()),
        ]);

    /// <summary>In the units of the data, or as an <see cref="OutcomeTerm"/> has it.</summary>
    public double[] ResponseOf(Inputs inputs) =>
        Outcome is { } outcome
            ? Outcomes.Values(Formula, outcome.Categories, inputs, Bases)
            : new Evaluator(inputs, Bases).Number(Formula.Response);

    /// <summary>Complete inputs in working units. The response is NaN unless it is given.</summary>
    public Observations Observe(Inputs inputs, double[]? response = null)
    {
        var evaluator = new Evaluator(inputs, Bases);
        var columns = evaluator.Fixed(Formula);
        var fixedRows = RowMajor(
            [
                [.. Enumerable.Repeat(1.0, inputs.Count)],
                .. KeptColumns.Select(column => columns[column].Values),
            ],
            inputs.Count
        );
        for (var row = 0; row < inputs.Count; row++)
        {
            Units.RowToWorking(fixedRows.AsSpan(row * FixedCount, FixedCount));
        }

        return new(
            Array.ConvertAll(
                response ?? [.. Enumerable.Repeat(double.NaN, inputs.Count)],
                Units.ResponseToWorking
            ),
            fixedRows,
            RowMajor(
                [.. Terms.SelectMany(term => Stored(term, evaluator, inputs, fixedRows, response))],
                inputs.Count
            )
        );
    }

    /// <summary>
    /// For each other grouping factor, the levels in some inputs that it does not have.
    /// </summary>
    public string[][] NewLevels(Inputs inputs) =>
        [
            .. Formula.OtherGroups.Zip(GroupLevels, (group, known) =>
                Factors.Ordered(
                    null,
                    [
                        .. inputs
                            .Labels.GetValueOrDefault(group.Key, [])
                            .Except(known)
                            .OfType<string>(),
                    ]
                )
            ),
        ];

    public Design WithLevels(string?[][] levels) =>
        this with
        {
            GroupLevels = levels,
            Terms = Array.ConvertAll(Terms, term =>
                term is GroupsTerm groups
                    ? groups with
                    {
                        LevelCounts = Array.ConvertAll(levels, own => own.Length),
                    }
                    : term
            ),
        };

    /// <summary>Each spline, with the key of its knots in the bases.</summary>
    public IEnumerable<(Call Spline, string Key, bool IsFixed)> Splines() =>
        from part in new[] { Formula.Fixed, Formula.Selectable, Formula.Sigma }.Distinct()
        from spline in part.SelectMany(term => term.Variables)
            .OfType<Call>()
            .DistinctBy(call => call.Text)
        where spline.Function == Functions.Spline
        let isFixed = !ReferenceEquals(part, Formula.Selectable)
        select (spline, Bases.KeyOf(spline, isFixed), isFixed);

    /// <summary>Each spline whose knots were chosen from the data, or have grown.</summary>
    public IEnumerable<(string Name, int Ramps, double Low, double High)> ChosenKnots() =>
        from use in Splines().DistinctBy(use => use.Key)
        let knots = Bases.KnotsOf(use.Spline, use.Key)
        where knots.Count != Functions.SizeOf(use.Spline)
        select (use.Key, knots.Count, knots.Low, knots.High);

    private static double[] Scaled(double[] x, double centre, double scale) =>
        Array.ConvertAll(x, value => (value - centre) / scale);

    private static double[] Places(string?[] levels, string?[]? labels, int rows)
    {
        var places = (labels is null ? [] : levels)
            .Index()
            .Where(level => level.Item is not null)
            .ToDictionary(level => level.Item!, level => level.Index);
        return Array.ConvertAll(labels ?? new string?[rows], label =>
            (double)places.GetValueOrDefault(label ?? "", GroupsTerm.Unseen)
        );
    }

    private double[] Marks(BoundTerm mark, Inputs inputs) =>
        inputs.Has(Formula.Cutoff!.Bound)
            ? Array.ConvertAll(Formula.Cutoff.Bounds(inputs, Bases), bound =>
                double.IsInfinity(bound)
                    ? mark.None
                    : Units.ResponseToWorking(bound - mark.Side * mark.Margin)
            )
            : [.. Enumerable.Repeat(double.NaN, inputs.Count)];

    /// <summary>Rows whose means alone are wanted may lack these columns.</summary>
    private IEnumerable<double[]> OwnScaleColumns(
        ScaleTerm scale,
        Evaluator evaluator,
        Inputs inputs
    )
    {
        var areRead = scale.OwnColumns.Length > 0 && Formula.Variables.All(inputs.Has);
        var columns = areRead ? evaluator.AsFixed(Formula.Sigma) : [];
        return scale.OwnColumns.Zip(scale.OwnCentres, (at, centre) =>
            areRead
                ? Scaled(
                    columns.First(column => column.Name == scale.Names[at]).Values,
                    centre,
                    scale.Scales[at]
                )
                : new double[inputs.Count]
        );
    }

    /// <summary>Rows without a response or a code are not censored.</summary>
    private IEnumerable<double[]> CensoringColumns(
        CensoringTerm term,
        Inputs inputs,
        double[]? response
    )
    {
        var censoring = Formula.Additions.Censoring!;
        var sides = inputs.Has(censoring.Code)
            ? censoring.Sides(inputs, Bases)
            : new double[inputs.Count];
        yield return sides;
        if (term.HasUpper)
        {
            yield return response is null
                ? new double[inputs.Count]
                : Scaled(censoring.Widths(inputs, Bases, sides, response), 0, Units.ResponseScale);
        }
    }

    /// <summary>The columns of the numbers that rows store for a term.</summary>
    private IEnumerable<double[]> Stored(
        RandomTerm term,
        Evaluator evaluator,
        Inputs inputs,
        double[] fixedRows,
        double[]? response
    ) =>
        term switch
        {
            RampsTerm =>
            [
                evaluator.RampPositions(Formula.SoleSpline!, Formula.States.Count > 0).Positions,
            ],
            ColumnsTerm => evaluator.Selectable(Formula).Select(column => column.Values),
            OffsetTerm =>
            [
                Formula.Offsets.Aggregate(new double[inputs.Count], (total, offset) =>
                    [
                        .. total.Zip(evaluator.Number(offset), (sum, value) =>
                            sum + value / Units.ResponseScale
                        ),
                    ]
                ),
            ],
            BoundTerm mark => [Marks(mark, inputs)],
            StateTerm state =>
            [
                Scaled(evaluator.Number(Formula.StateVariable!), state.Centre, state.Scale),
            ],
            PrecisionTerm precision =>
            [
                inputs.Has(Formula.Additions.Precision!)
                    ? Array.ConvertAll(Formula.Additions.Precisions(inputs, Bases), own =>
                        Math.Sqrt(precision.Unit / own)
                    )
                    : [.. Enumerable.Repeat(1.0, inputs.Count)],
            ],
            OutcomeTerm { HasTrials: true } =>
            [
                inputs.Has(Formula.Additions.Trials!)
                    ? Outcomes.Trials(Formula, inputs, Bases)
                    : [.. Enumerable.Repeat(1.0, inputs.Count)],
            ],
            CensoringTerm censoring => CensoringColumns(censoring, inputs, response),
            ScaleTerm scale => OwnScaleColumns(scale, evaluator, inputs),
            SigmaSlopeTerm { HasTrend: true } slopes =>
            [
                [
                    .. Enumerable
                        .Range(0, inputs.Count)
                        .Select(row =>
                            Simd.Dot(slopes.Loadings[^1], fixedRows.AsSpan(row * FixedCount))
                        ),
                ],
            ],
            SlopesTerm slopes => evaluator
                .Slopes(Formula.OwnTerms)
                .Select(
                    (column, at) => Scaled(column.Values, slopes.Centres[at], slopes.Scales[at])
                ),
            GroupSlopesTerm slopes => evaluator
                .Loadings(Formula.OtherTerms[slopes.Factor])
                .Select(
                    (column, at) => Scaled(column.Values, slopes.Centres[at], slopes.Scales[at])
                ),
            GroupsTerm => Formula.OtherGroups.Zip(GroupLevels, (group, levels) =>
                Places(levels, inputs.Labels.GetValueOrDefault(group.Key), inputs.Count)
            ),
            _ => [],
        };

    private static double[] RowMajor(double[][] columns, int rows)
    {
        var values = new double[rows * columns.Length];
        for (var row = 0; row < rows; row++)
        {
            for (var column = 0; column < columns.Length; column++)
            {
                values[row * columns.Length + column] = columns[column][row];
            }
        }

        return values;
    }
}

namespace SparseLme.Numerics.Model;

/// <summary>
/// One individual's rows, reduced to the live columns: those of S that are not zero throughout.
/// Index 0 of Z is the individual's intercept, and index l + 1 is column <c>Live[l]</c>.
/// </summary>
internal sealed class IndividualDesign
{
    // A change of units leaves rounding in the last digits, which a sampler would grow into another
    // chain. Rounding to a few billionths of the response's standard deviation takes it out.
    private const double ResponseSteps = 1 << 28;

    private readonly double[] _fixed;
    private readonly double[] _columns = [];
    private readonly int _fixedCount;
    private readonly double[]? _knownScales;
    private readonly double[] _ownScaleColumns;
    private readonly int _ownScaleCount;
    private readonly double[] _leanColumns;
    private readonly int _leanCount;
    private readonly bool _hasCommonScale;
    private readonly SharedFactor[] _factors;
    private readonly double[][]? _levelLoadings;

    public IndividualDesign(ModelSpec model, Observations rows)
    {
        var ofRows = model.Row;
        var own = model.Own;
        var offsets = rows.Map(ofRows.OffsetOf);
        Outcomes = Arrays.Of(ofRows.Outcome is null ? 0 : rows.Count, row =>
            ofRows.OutcomeOf(rows.SelectableRow(row), rows.Response[row])
        );
        Response = [.. (Outcomes is [] ? rows.Response : new double[rows.Count]).Zip(offsets, Net)];
        Bounds = ofRows.Bound is null ? [] : [.. rows.Map(ofRows.BoundOf).Zip(offsets, Net)];
        Intervals = ofRows.HasIntervals ? rows.Map(ofRows.IntervalOf) : [];
        _fixed = rows.Fixed;
        _fixedCount = model.FixedCount;
        Levels = Array.ConvertAll(model.Shared.Factors, factor =>
            rows.Map(stored => factor.LevelOf(stored) * factor.Size)
        );
        _factors = model.Shared.Factors;
        _levelLoadings = Array.Exists(_factors, factor => factor.Slopes is not null)
            ? Array.ConvertAll(_factors, factor => rows.Gather(factor.LoadingsOf))
            : null;

        _knownScales = ofRows.Precision is null ? null : rows.Map(ofRows.KnownScaleOf);
        _hasCommonScale = model.HasCommonScale;
        _ownScaleCount = ofRows.Scale?.Width() ?? 0;
        _ownScaleColumns = _ownScaleCount == 0 ? [] : rows.Gather(ofRows.OwnScaleColumnsOf);
        ScaleColumns = ofRows.MeanScaleColumns(rows);

        var leans = own.SigmaSlopes?.Loadings ?? [];
        _leanCount = leans.Length;
        _leanColumns =
        [
            .. Enumerable
                .Range(0, RowCount)
                .SelectMany(_ => leans, (row, loadings) => Simd.Dot(loadings, FixedRow(row))),
        ];
        BetweenColumns = Array.ConvertAll(own.Centring.Loadings, loadings =>
            Simd.Dot(loadings, FixedRow(0))
        );

        Live = own.LiveColumns(rows);
        if (own.SoleRamps is { } ramps && Live.Length > 0)
        {
            Centre = PlaceOf(ramps.Centre);
            Places = rows.Map(stored => PlaceOf(stored[0]));
        }

        StateSpace = new(own, rows, Places, Centre);
        HasRampsAlone = Places is not null && StateSpace.Size == 0;
        if (StateSpace.HasRamps)
        {
            return;
        }

        _columns = new double[RowCount * Size];
        var selectable = new double[own.SelectableCount];
        for (var row = 0; row < RowCount; row++)
        {
            own.Expand(rows.SelectableRow(row), selectable);
            _columns[row * Size] = 1;
            for (var column = 0; column < Live.Length; column++)
            {
                _columns[row * Size + column + 1] = selectable[Live[column]];
            }
        }

        static double Net(double value, double offset) =>
            Math.Round((value - offset) * ResponseSteps) / ResponseSteps;
    }

    /// <summary>Less any offset, as the bounds are. That of an outcome counts as zero.</summary>
    public double[] Response { get; }

    /// <summary>Empty unless the results are binary or ordinal.</summary>
    public Outcome[] Outcomes { get; }

    /// <summary>Empty unless the rows are truncated.</summary>
    public double[] Bounds { get; }

    /// <summary>One for each row. Empty if the model has none.</summary>
    public RowInterval[] Intervals { get; }

    public int[] Live { get; }

    /// <summary>Where each row lies among the live ramps, if the columns are ramps.</summary>
    public RampPlace[]? Places { get; }

    public RampPlace Centre { get; }

    public StateSpaceModel StateSpace { get; }

    /// <summary>Whether it has ramps, and no unselected coefficients.</summary>
    public bool HasRampsAlone { get; }

    /// <summary>
    /// For each of the other grouping factors, where the effects of each row's level begin.
    /// </summary>
    public int[][] Levels { get; }

    /// <inheritdoc cref="RowModel.MeanScaleColumns"/>
    public double[] ScaleColumns { get; }

    /// <summary>b, of the <see cref="GroupCentring"/>.</summary>
    public double[] BetweenColumns { get; }

    public int RowCount => Response.Length;

    /// <summary>The number of columns of Z.</summary>
    public int Size => Live.Length + 1;

    [MethodImpl(Simd.Inline)]
    public ReadOnlySpan<double> FixedRow(int row) => _fixed.AsSpan(row * _fixedCount, _fixedCount);

    /// <summary>
    /// A row of Z, unless its columns are the ramps of the <see cref="StateSpace"/>.
    /// </summary>
    public ReadOnlySpan<double> DenseRow(int row) => _columns.AsSpan(row * Size, Size);

    /// <inheritdoc cref="SharedFactor.LoadingsOf"/>
    [MethodImpl(Simd.Inline)]
    public ReadOnlySpan<double> LevelLoadings(int factor, int row) =>
        _levelLoadings is null
            ? SharedFactor.InterceptAlone
            : _levelLoadings[factor].AsSpan(row * _factors[factor].Size, _factors[factor].Size);

    /// <inheritdoc cref="RowModel.KnownScaleOf"/>
    [MethodImpl(Simd.Inline)]
    public double KnownScale(int row) => _knownScales is null ? 1 : _knownScales[row];

    /// <inheritdoc cref="RowModel.OwnScaleColumnsOf"/>
    public ReadOnlySpan<double> OwnScaleRow(int row) =>
        _ownScaleColumns.AsSpan(row * _ownScaleCount, _ownScaleCount);

    /// <summary>s, by which a row's error is multiplied: its known scale times exp(λ′z).</summary>
    /// <param name="weights">
    /// The <see cref="ScaleTerm.InputWeights"/>, or empty if the model has no such term.
    /// </param>
    [MethodImpl(Simd.Inline)]
    public double RowScale(int row, ReadOnlySpan<double> weights) =>
        weights.IsEmpty
            ? KnownScale(row)
            : KnownScale(row)
                * Math.Exp(
                    Simd.Dot(FixedRow(row), weights)
                        + Simd.Dot(OwnScaleRow(row), weights[_fixedCount..])
                );

    /// <summary>Adds a multiple of a row's inputs to a <see cref="ScaleTerm"/>.</summary>
    [MethodImpl(Simd.Inline)]
    public void AddScaleInputs(Span<double> total, double factor, int row)
    {
        Simd.AddScaled(total, factor, FixedRow(row));
        Simd.AddScaled(total[_fixedCount..], factor, OwnScaleRow(row));
    }

    /// <summary>
    /// λ′z̄, the mean over its rows of the log of what λ multiplies their errors by.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public double MeanLogScale(Population chi) => Simd.Dot(ScaleColumns, chi.ScaleEffects);

    /// <summary>
    /// The share of a change in that which log σ is to undo: none where the rows say little, and
    /// all where they fix the sum.
    /// </summary>
    public double ScaleResistance(Population chi) =>
        _hasCommonScale ? 0 : RowCount / (chi.VarianceShape + RowCount);

    /// <summary>x, of the <see cref="SigmaSlopeTerm"/>. Empty if the model has none.</summary>
    public ReadOnlySpan<double> LeanRow(int row) =>
        _leanColumns.AsSpan(row * _leanCount, _leanCount);

    /// <inheritdoc cref="IndividualModel.LeanOf"/>
    [MethodImpl(Simd.Inline)]
    public double Lean(int row, Population chi)
    {
        var lean = 0.0;
        for (var column = 0; column < chi.SigmaSlopes.Length; column++)
        {
            lean += _leanColumns[row * _leanCount + column] * chi.SigmaSlopes[column];
        }

        return lean;
    }

    /// <summary>y − Xζ.</summary>
    public void Residuals(ReadOnlySpan<double> fixedEffects, Span<double> residuals)
    {
        for (var row = 0; row < residuals.Length; row++)
        {
            residuals[row] = Response[row] - Simd.Dot(FixedRow(row), fixedEffects);
        }
    }

    /// <summary>Z, row by row. Ramps are written out in the buffer.</summary>
    public ReadOnlySpan<double> Columns(ref double[] buffer)
    {
        if (Places is null || !StateSpace.HasRamps)
        {
            return _columns;
        }

        var columns = Simd.Scratch(ref buffer, RowCount * Size);
        for (var row = 0; row < RowCount; row++)
        {
            var values = columns.Slice(row * Size, Size);
            values[0] = 1;
            for (var ramp = 0; ramp < Live.Length; ramp++)
            {
                values[ramp + 1] = Places[row].Height(ramp) - Centre.Height(ramp);
            }
        }

        return columns;
    }

    private RampPlace PlaceOf(double position)
    {
        var ramp = Math.Min((int)position, Live[^1]);
        return new(ramp - Live[0], position - ramp);
    }
}

/// <summary>
/// A point that is <paramref name="Fraction"/> of the way up one ramp, past all the ramps before
/// it.
/// </summary>
internal readonly record struct RampPlace(int Ramp, double Fraction)
{
    public bool IsBefore(RampPlace other) =>
        Ramp < other.Ramp || (Ramp == other.Ramp && Fraction < other.Fraction);

    public double Height(int ramp) =>
        ramp < Ramp ? 1
        : ramp == Ramp ? Fraction
        : 0;
}

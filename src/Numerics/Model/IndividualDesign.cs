using SparseLme.Numerics.Basics;

namespace SparseLme.Numerics.Model;

/// <summary>
/// One individual's rows, reduced to the live columns: those of S that are not zero throughout. Index 0 of Z is the
/// individual's intercept, and index l + 1 is column <c>Live[l]</c>.
/// </summary>
internal sealed class IndividualDesign
{
    // A change of units leaves rounding in the last digits, which a sampler would grow into another chain.
    // Rounding to a few billionths of the response's standard deviation takes it out.
    private const double ResponseSteps = 1 << 28;

    private readonly double[] _fixed,
        _columns = [];
    private readonly int _fixedCount;
    private readonly double[]? _rowScales;

    public IndividualDesign(ModelSpec model, Observations rows)
    {
        Response = [.. rows.Response.Select((value, row) => Net(value, row))];
        _fixed = rows.Fixed;
        _fixedCount = model.FixedCount;
        Live = model.LiveColumns(rows);
        var all = Enumerable.Range(0, rows.Count).ToArray();
        Levels = [.. model.LevelCounts.Select((_, factor) => Array.ConvertAll(all, row => model.LevelOf(rows.SelectableRow(row), factor)))];
        Bounds = model.Bound is null ? [] : Array.ConvertAll(all, row => Net(model.BoundOf(rows.SelectableRow(row)), row));
        _rowScales = model.Precision is null ? null : Array.ConvertAll(all, row => model.RowScaleOf(rows.SelectableRow(row)));
        Censoring = model.HasCensoring ? Array.ConvertAll(all, row => model.CensoringOf(rows.SelectableRow(row))) : [];
        if (model.SoleRamps is { } ramps && Live.Length > 0)
        {
            Centre = PlaceOf(ramps.Centre);
            Places = Array.ConvertAll(all, row => PlaceOf(rows.SelectableRow(row)[0]));
        }

        ScaleColumns = model.Scale?.ColumnsOf(rows) ?? [];
        StateSpace = model.HasSlopesOrForm ? new(model, rows, Places, Centre) : null;
        if (Places is not null)
        {
            return;
        }

        _columns = new double[RowCount * Size];
        var selectable = new double[model.SelectableCount];
        for (var row = 0; row < RowCount; row++)
        {
            model.Expand(rows.SelectableRow(row), selectable);
            _columns[row * Size] = 1;
            for (var column = 0; column < Live.Length; column++)
            {
                _columns[row * Size + column + 1] = selectable[Live[column]];
            }
        }

        double Net(double value, int row) => Math.Round((value - model.OffsetOf(rows.SelectableRow(row))) * ResponseSteps) / ResponseSteps;
    }

    /// <summary>Less any offset, as the bounds are.</summary>
    public double[] Response { get; }

    /// <summary>Empty unless the rows are truncated.</summary>
    public double[] Bounds { get; }

    /// <summary>Each row's side, as in <see cref="CensoringTerm"/>. Empty if the model has none.</summary>
    public int[] Censoring { get; }

    public int[] Live { get; }

    /// <summary>Where each row lies among the live ramps, if the columns are ramps.</summary>
    public RampPlace[]? Places { get; }

    public RampPlace Centre { get; }

    /// <summary>Null if the model has neither slopes nor form.</summary>
    public StateSpaceModel? StateSpace { get; }

    /// <summary>The rows and the centre, in the order in which a filter visits them.</summary>
    public TimeStep[] TimeSteps => StateSpace?.TimeSteps ?? (field ??= StateSpaceModel.TimeStepsAlong(RowCount, Places, Centre));

    /// <summary>For each of the other grouping factors, each row's level.</summary>
    public int[][] Levels { get; }

    /// <summary>z, of the <see cref="ScaleTerm"/>.</summary>
    public double[] ScaleColumns { get; }

    public int RowCount => Response.Length;

    /// <summary>The number of columns of Z.</summary>
    public int Size => Live.Length + 1;

    public ReadOnlySpan<double> FixedRow(int row) => _fixed.AsSpan(row * _fixedCount, _fixedCount);

    /// <summary>A row of Z, unless its columns are ramps.</summary>
    public ReadOnlySpan<double> DenseRow(int row) => _columns.AsSpan(row * Size, Size);

    /// <inheritdoc cref="ModelSpec.RowScaleOf"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double RowScale(int row) => _rowScales is null ? 1 : _rowScales[row];

    /// <summary>1/s.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double PerRowScale(int row) => _rowScales is null ? 1 : 1 / _rowScales[row];

    /// <summary>w, by which its errors are multiplied.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double ScaleFactor(Population chi) => ScaleColumns.Length == 0 ? 1 : Math.Exp(Simd.Dot(ScaleColumns, chi.ScaleEffects));

    /// <summary>The share of a change in log w that log σ is to undo: none where the rows say little, and all where they fix σw.</summary>
    public double ScaleResistance(Population chi) => RowCount / (chi.VarianceShape + RowCount);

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
        if (Places is null)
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

/// <summary>A point that is <paramref name="Fraction"/> of the way up one ramp, past all the ramps before it.</summary>
internal readonly record struct RampPlace(int Ramp, double Fraction)
{
    public double Height(int ramp) =>
        ramp < Ramp ? 1
        : ramp == Ramp ? Fraction
        : 0;
}

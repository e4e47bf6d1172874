using System.Runtime.InteropServices;
using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Solvers;

/// <summary>
/// The regression of an individual with slopes or form, given γ. Each lane of the filter takes a
/// different column.
/// </summary>
internal sealed class KalmanSolver : ICoefficientSolver
{
    private readonly KalmanFilter _filter = new();
    private readonly StaticColumns _columns = new();
    private StateSpaceModel _stateSpace = null!;
    private PriorLanes _prior = null!;
    private LaneRow[] _rows = [];
    private bool[] _included = [];
    private Lanes[] _values = [];
    private Lanes[] _fixed = [];
    private double[] _unselected = [];
    private double[] _factor = [];
    private double[] _products = [];
    private double[] _forms = [];
    private double _squares;
    private int _blocks;

    /// <summary>The size of the factor, whose last row is the whitened target.</summary>
    private int Width => _columns.Count + 1;

    /// <param name="unselected">Where <see cref="Draw"/> is to put the slopes and the form.</param>
    [MethodImpl(Simd.Hot)]
    public void Load(
        IndividualDesign design,
        StateSpaceModel stateSpace,
        ReadOnlySpan<SampledRow> rows,
        PriorLanes prior,
        ReadOnlySpan<bool> included,
        double[] unselected
    )
    {
        _stateSpace = stateSpace;
        _prior = prior;
        _unselected = unselected;
        included.CopyTo(Simd.Scratch(ref _included, included.Length));
        _columns.Load(design, stateSpace, included);
        _blocks = (Width + Lanes.Count - 1) / Lanes.Count;
        _squares = 0;
        var weights = Simd.Scratch(ref _rows, rows.Length);
        var values = MemoryMarshal.Cast<Lanes, double>(
            Simd.Zeros(ref _values, stateSpace.TimeSteps.Length * _blocks)
        );
        for (var at = 0; at < stateSpace.TimeSteps.Length; at++)
        {
            var row = stateSpace.TimeSteps[at].Row;
            var own = values[(at * _blocks * Lanes.Count)..];
            for (var column = 0; column < _columns.Count; column++)
            {
                own[column] =
                    row == TimeStep.Centre
                        ? _columns.AtCentre(column, prior).ToScalar()
                        : _columns.Row(row)[column];
            }

            if (row != TimeStep.Centre)
            {
                own[_columns.Count] = rows[row].Target;
                weights[row] = new(Vector512.Create(rows[row].Weight), default);
                _squares += rows[row].Weight * rows[row].Target * rows[row].Target;
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    public double Factor(ReadOnlySpan<bool> included)
    {
        _filter.Prepare(_stateSpace, included, _rows, _prior);
        _filter.Whiten(_values, _blocks);
        var gains = _filter.Gains;
        var count = _columns.Count;
        var factor = Simd.Scratch(ref _factor, Width * Width);
        for (var row = 0; row <= count; row++)
        {
            for (var block = 0; block * Lanes.Count <= row; block++)
            {
                var sums = Lanes.Zero;
                for (var at = 0; at < gains.Length; at++)
                {
                    sums +=
                        _values[at * _blocks + block]
                        * (gains[at].Precision * Innovations(at)[row]);
                }

                for (
                    var column = block * Lanes.Count;
                    column <= Math.Min(row, (block + 1) * Lanes.Count - 1);
                    column++
                )
                {
                    factor[row * Width + column] =
                        sums[column % Lanes.Count]
                        + (
                            row < count
                                ? _columns.PriorPrecision(row, column, _prior).ToScalar()
                                : 0
                        );
                }
            }
        }

        Cholesky.Factor(factor, Width);
        return _squares - factor[^1] * factor[^1];
    }

    [MethodImpl(Simd.Hot)]
    public void AddRegression(
        IndividualDesign design,
        ReadOnlySpan<SampledRow> rows,
        double weight,
        CrossProducts total
    )
    {
        var gains = _filter.Gains;
        var count = _columns.Count;
        var size = total.Size - 1;
        var blocks = (size + Lanes.Count - 1) / Lanes.Count;
        var lanes = Simd.Zeros(ref _fixed, gains.Length * blocks);
        var values = MemoryMarshal.Cast<Lanes, double>(lanes);
        for (var at = 0; at < gains.Length; at++)
        {
            if (_stateSpace.TimeSteps[at].Row is not TimeStep.Centre and var row)
            {
                design.FixedRow(row).CopyTo(values[(at * blocks * Lanes.Count)..]);
            }
        }

        _filter.Whiten(lanes, blocks);
        var products = Simd.Zeros(ref _products, count * size);
        for (var at = 0; at < gains.Length; at++)
        {
            var whitened = values.Slice(at * blocks * Lanes.Count, size);
            var precision = gains[at].Precision.ToScalar();
            total.Add(weight * precision, whitened, Innovations(at)[count]);
            for (var column = 0; column < count; column++)
            {
                Simd.AddScaled(
                    products[(column * size)..],
                    precision * Innovations(at)[column],
                    whitened
                );
            }
        }

        total.Subtract(weight, products, _factor, Width, _factor.AsSpan(count * Width, count));
    }

    [MethodImpl(Simd.Hot)]
    public void Draw(
        IndividualDesign design,
        double sigma,
        Span<double> coefficients,
        Span<SampledRow> rows,
        ref RandomStream random
    )
    {
        var timeSteps = _stateSpace.TimeSteps;
        var count = _columns.Count;
        var drawn = Simd.Scratch(ref _products, count);
        for (var column = 0; column < count; column++)
        {
            drawn[column] = _factor[count * Width + column] + sigma * random.Normal();
        }

        Cholesky.SolveUpper(_factor, Width, drawn);
        var forms = Simd.Scratch(ref _forms, timeSteps.Length);
        for (var at = 0; at < timeSteps.Length; at++)
        {
            forms[at] = Innovations(at)[count] - Dot(drawn, Innovations(at));
        }

        coefficients.Clear();
        var rises = _stateSpace.HasRamps ? coefficients[1..] : [];
        _filter.Draw(forms, rises, _included, _rows, _prior, sigma, ref random);
        drawn[1.._columns.FirstSelected].CopyTo(_unselected);
        for (var column = _columns.FirstSelected; column < count; column++)
        {
            coefficients[_columns.Selected[column - _columns.FirstSelected]] = drawn[column];
        }

        var foot = 0.0;
        for (int at = 0, ramp = 0; at < timeSteps.Length; at++)
        {
            var (row, (next, fraction), _) = timeSteps[at];
            for (; ramp < next; ramp++)
            {
                foot += rises[ramp];
            }

            var height = rises.IsEmpty ? 0 : foot + fraction * rises[ramp];
            if (row == TimeStep.Centre)
            {
                coefficients[0] = drawn[0] + height;
                continue;
            }

            rows[row].Error =
                rows[row].Residual - Dot(drawn, _columns.Row(row)) - height - forms[at];
            if (_stateSpace.FormOf(row) is >= 0 and var node)
            {
                _unselected[node] = forms[at];
            }
        }
    }

    /// <summary>These are mostly one or two numbers long, too short for vectors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        var total = 0.0;
        for (var at = 0; at < x.Length; at++)
        {
            total += x[at] * y[at];
        }

        return total;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<double> Innovations(int timeStep) =>
        MemoryMarshal.Cast<Lanes, double>(_values.AsSpan(timeStep * _blocks, _blocks));
}

using System.Runtime.InteropServices;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Solvers;

/// <summary>
/// The regression on an individual's <see cref="DenseColumns"/> D, given γ. A
/// <see cref="KalmanFilter"/> first takes any states out of them and of the target, with a column
/// in each lane. With F for the variances of those innovations, it then factors
/// <code>
///     [D t]′F⁻¹[D t] + Λ = LL′
/// </code>
/// </summary>
internal sealed class DenseSolver
{
    private readonly KalmanFilter _filter = new();
    private readonly DenseColumns _columns = new();
    private StateSpaceModel _model = null!;
    private PriorLanes _prior = null!;
    private Lanes[] _weights = [];
    private Quad[] _values = [];
    private Quad[] _fixed = [];
    private double[] _factor = [];
    private double[] _products = [];
    private double[] _errors = [];
    private int _blocks;

    /// <summary>The size of L, whose last row is the whitened target.</summary>
    private int Width => _columns.Count + 1;

    /// <returns>t′V⁻¹t.</returns>
    [MethodImpl(Simd.Hot)]
    public double Factor(
        IndividualDesign design,
        ReadOnlySpan<SampledRow> rows,
        PriorLanes prior,
        ReadOnlySpan<double> selection
    )
    {
        _model = design.StateSpace;
        _prior = prior;
        _columns.Choose(design, selection);
        Load(design, rows);
        _filter.Prepare(_model, selection, _weights, prior);
        _filter.Whiten(_values, _blocks);

        var innovations = _filter.Innovations;
        var factor = Simd.Scratch(ref _factor, Width * Width);
        for (var row = 0; row < Width; row++)
        {
            for (var first = 0; first <= row; first += Quad.Count)
            {
                var sums = Quad.Zero;
                for (var at = 0; at < innovations.Length; at++)
                {
                    sums +=
                        _values[at * _blocks + first / Quad.Count]
                        * (innovations[at].Precision[0] * Step(at)[row]);
                }

                for (var column = first; column <= Math.Min(row, first + Quad.Count - 1); column++)
                {
                    var ofPrior =
                        row < _columns.Count ? _columns.PriorPrecision(row, column, prior)[0] : 0;
                    factor[row * Width + column] = sums[column - first] + ofPrior;
                }
            }
        }

        Cholesky.Factor(factor, Width);
        return factor[^1] * factor[^1];
    }

    /// <summary>Passes X through the same filter, and takes out what D explains of it.</summary>
    [MethodImpl(Simd.Hot)]
    public void AddRegression(IndividualDesign design, double weight, CrossProducts total)
    {
        var steps = _model.TimeSteps;
        var count = _columns.Count;
        var size = total.Size - 1;
        var blocks = MatrixProduct.Pad(size) / Quad.Count;
        var lanes = Simd.Zeros(ref _fixed, steps.Length * blocks);
        var values = MemoryMarshal.Cast<Quad, double>(lanes);
        for (var at = 0; at < steps.Length; at++)
        {
            if (steps[at].Row != TimeStep.Centre)
            {
                design.FixedRow(steps[at].Row).CopyTo(values[(at * blocks * Quad.Count)..]);
            }
        }

        _filter.Whiten(lanes, blocks);
        var products = Simd.Zeros(ref _products, count * size);
        for (var at = 0; at < steps.Length; at++)
        {
            var whitened = values.Slice(at * blocks * Quad.Count, size);
            var precision = _filter.Innovations[at].Precision[0];
            total.Add(weight * precision, whitened, Step(at)[count]);
            Simd.AddOuter(products, precision, Step(at)[..count], whitened, size);
        }

        for (var column = 0; column < count; column++)
        {
            var solved = products.Slice(column * size, size);
            for (var earlier = 0; earlier < column; earlier++)
            {
                Simd.AddScaled(
                    solved,
                    -_factor[column * Width + earlier],
                    products.Slice(earlier * size, size)
                );
            }

            Simd.SetScaled(solved, 1 / _factor[column * Width + column], solved);
            total.Add(-weight, solved, _factor[count * Width + column]);
        }
    }

    /// <summary>The coefficients of D, and then the states given them.</summary>
    [MethodImpl(Simd.Hot)]
    public void Draw(
        double sigma,
        Span<double> coefficients,
        Span<double> unselected,
        Span<SampledRow> rows,
        RandomStream random
    )
    {
        var steps = _model.TimeSteps;
        var count = _columns.Count;
        var drawn = Simd.Scratch(ref _products, count);
        for (var column = 0; column < count; column++)
        {
            drawn[column] = _factor[count * Width + column] + random.Normal(sigma);
        }

        Cholesky.SolveUpper(_factor, Width, drawn);
        var errors = Simd.Scratch(ref _errors, steps.Length);
        for (var at = 0; at < steps.Length; at++)
        {
            var values = Step(at);
            errors[at] = values[count];
            for (var column = 0; column < count; column++)
            {
                errors[at] -= drawn[column] * values[column];
            }
        }

        coefficients.Clear();
        _filter.Draw(errors, coefficients[1..], unselected, sigma, random);
        for (var column = 1; column < _columns.FirstSelected; column++)
        {
            unselected[column - 1] = drawn[column];
            coefficients[0] += _prior.Loadings[column - 1][0] * drawn[column];
        }

        for (var column = _columns.FirstSelected; column < count; column++)
        {
            coefficients[_columns.Selected[column - _columns.FirstSelected]] = drawn[column];
        }

        for (var at = 0; at < steps.Length; at++)
        {
            if (steps[at].Row == TimeStep.Centre)
            {
                coefficients[0] -= errors[at];
            }
            else
            {
                ref var row = ref rows[steps[at].Row];
                row.Error = errors[at] + (row.Residual - row.Target);
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Load(IndividualDesign design, ReadOnlySpan<SampledRow> rows)
    {
        var steps = _model.TimeSteps;

        var weights = Simd.Scratch(ref _weights, rows.Length);
        _blocks = MatrixProduct.Pad(Width) / Quad.Count;
        Simd.Zeros(ref _values, steps.Length * _blocks);
        for (var at = 0; at < steps.Length; at++)
        {
            var row = steps[at].Row;
            if (row != TimeStep.Centre)
            {
                _columns.WriteRow(design, row, Step(at));
                Step(at)[_columns.Count] = rows[row].Target;
                weights[row] = Vector512.Create(rows[row].Weight);
                continue;
            }

            for (var column = 0; column < _columns.FirstSelected; column++)
            {
                Step(at)[column] = _columns.AtCentre(column, _prior)[0];
            }
        }
    }

    /// <summary>[D t] at one time step.</summary>
    [MethodImpl(Simd.Inline)]
    private Span<double> Step(int at) =>
        MemoryMarshal.Cast<Quad, double>(_values.AsSpan(at * _blocks, _blocks));
}

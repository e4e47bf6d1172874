using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Variational;

/// <summary>
/// Expectations over a window, gathered on the columns that any of its models use. Rows and fixed
/// columns then meet these sums once, and not once for each model.
/// </summary>
internal sealed class WindowMoments
{
    private int[] _used = [];
    private int[] _slots = [];
    private double[] _first = [];
    private double[] _second = [];
    private double[] _covariance = [];
    private double[] _values = [];
    private double[] _products = [];
    private double[] _solved = [];
    private double[] _augmented = [];
    private double[] _weighted = [];
    private int _count;
    private int _width;

    /// <summary>T₀ = E[1/σ²].</summary>
    public double Precision { get; private set; }

    /// <summary>
    /// Gathers the moments, and adds this individual's share to the sums for ψ, g, a, b, a₁ and b₁.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void Gather(OccamWindow window, WeightedProblem problem, WindowSums sums)
    {
        ref var totals = ref sums.Totals;
        FindUsedColumns(window, problem.Size);
        var first = Simd.Zeros(ref _first, _width);
        var second = Simd.Zeros(ref _second, _width * _width);
        var covariance = Simd.Zeros(ref _covariance, _width * _width);
        Precision = 0;
        totals.LogPrecision += Special.DiGamma(problem.Shape);
        for (var index = 0; index < window.Count; index++)
        {
            var weight = window.Weights[index];
            if (weight == 0)
            {
                continue;
            }

            var model = window[index];
            var weightedPrecision = weight * problem.Shape / model.Rate;
            Precision += weightedPrecision;
            totals.LogPrecision -= weight * Math.Log(model.Rate);
            totals.Size += weight * (model.Count - 1);
            SizeCounts.Count(sums.Sizes, model.Count - 1, problem.Size - 1, weight);

            var columns = model.Columns;
            var mean = model.Mean;
            for (var row = 0; row < columns.Length; row++)
            {
                var slot = _slots[columns[row]];
                var scaledMean = weightedPrecision * mean[row];
                var entries = model.SweptRow(row);
                first[slot] += scaledMean;
                for (var column = 0; column < columns.Length; column++)
                {
                    var at = slot * _width + _slots[columns[column]];
                    second[at] += scaledMean * mean[column] - weight * entries[column];
                    covariance[at] -= weightedPrecision * entries[column];
                }
            }
        }

        totals.Precision += Precision;
        totals.InterceptSquares += second[0];
        for (var slot = 1; slot < _count; slot++)
        {
            totals.SlabSquares += second[slot * _width + slot];
        }
    }

    /// <summary>
    /// Takes the used columns of Z, for <see cref="ErrorsOf"/> and <see cref="AddRegression"/>.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void Select(ReadOnlySpan<double> columns, int size)
    {
        var rows = columns.Length / size;
        var used = _used.AsSpan(0, _count);
        var values = Simd.Zeros(ref _values, MatrixProduct.Pad(rows) * _width);
        for (var row = 0; row < rows; row++)
        {
            var source = columns.Slice(row * size, size);
            var own = values.Slice(row * _width, used.Length);
            for (var slot = 0; slot < own.Length; slot++)
            {
                own[slot] = source[used[slot]];
            }
        }
    }

    /// <summary>T₀, T₁ and T₂ of each row, given its y − Xζ.</summary>
    [MethodImpl(Simd.Hot)]
    public void ErrorsOf(ReadOnlySpan<double> residuals, Span<ErrorMoments> errors)
    {
        var carried = Simd.Zeros(ref _products, MatrixProduct.Pad(errors.Length) * _width);
        MatrixProduct.AddPlain(_values.AsSpan(0, carried.Length), _second, _width, _count, carried);
        var perPrecision = 1 / Precision;
        for (var row = 0; row < errors.Length; row++)
        {
            var values = _values.AsSpan(row * _width, _width);
            var fitted = Simd.Dot(values, _first);
            var square = Simd.Dot(values, carried[(row * _width)..]);
            var first = Precision * residuals[row] - fitted;
            errors[row] = new(
                Precision,
                first,
                double.MaxNative(
                    residuals[row] * (first - fitted) + square,
                    first * first * perPrecision
                )
            );
        }
    }

    /// <summary>Adds Σ wτ [X t]'V[X t], where V = W − WZBZ'W.</summary>
    [MethodImpl(Simd.Hot)]
    public void AddRegression(
        IndividualDesign design,
        ReadOnlySpan<double> weights,
        ReadOnlySpan<double> targets,
        CrossProducts total
    )
    {
        var stride = total.Stride;
        var rows = weights.Length;
        var augmented = Simd.Zeros(ref _augmented, rows * stride);
        var weighted = Simd.Zeros(ref _weighted, rows * stride);
        for (var row = 0; row < rows; row++)
        {
            var at = row * stride;
            var last = row * stride + total.Size - 1;
            Simd.SetScaled(augmented[at..], Precision, design.FixedRow(row));
            Simd.SetScaled(weighted[at..], weights[row], design.FixedRow(row));
            augmented[last] = Precision * targets[row];
            weighted[last] = weights[row] * targets[row];
        }

        total.AddRows(augmented, weighted);
        var products = Simd.Zeros(ref _products, _width * stride);
        MatrixProduct.AddTransposed(_values, _width, weighted, stride, rows, products);
        var solved = Simd.Zeros(ref _solved, _width * stride);
        MatrixProduct.AddTransposed(_covariance, _width, products, stride, _count, solved);
        Simd.SetScaled(solved, -1, solved);
        total.AddRows(products[..(_count * stride)], solved);
    }

    private void FindUsedColumns(OccamWindow window, int size)
    {
        var slots = Simd.Zeros(ref _slots, size);
        for (var index = 0; index < window.Count; index++)
        {
            foreach (var column in window.Weights[index] > 0 ? window[index].Columns : [])
            {
                slots[column] = 1;
            }
        }

        var used = Simd.Scratch(ref _used, size);
        _count = 0;
        for (var column = 0; column < size; column++)
        {
            if (slots[column] == 1)
            {
                used[_count] = column;
                slots[column] = _count;
                _count++;
            }
        }

        _width = MatrixProduct.Pad(_count);
    }
}

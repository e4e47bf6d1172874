using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Variational;

/// <summary>
/// Expectations over a window, gathered on the columns that any of its models use. Rows and fixed columns then meet
/// these sums once, and not once for each model.
/// </summary>
internal sealed class WindowMoments
{
    private int[] _used = [],
        _slots = [];
    private double[] _first = [],
        _second = [],
        _covariance = [],
        _values = [],
        _products = [],
        _solved = [];
    private int _count;

    /// <summary>T₀ = E[1/σ²].</summary>
    public double Precision { get; private set; }

    /// <summary>Gathers the moments, and adds this individual's share to the sums for ψ, g, a, b, a₁ and b₁.</summary>
    [MethodImpl(Simd.Hot)]
    public void Gather(OccamWindow window, WeightedProblem problem, WindowSums sums)
    {
        ref var totals = ref sums.Totals;
        FindUsedColumns(window, problem.Size);
        var first = Simd.Zeros(ref _first, _count);
        var second = Simd.Zeros(ref _second, _count * _count);
        var covariance = Simd.Zeros(ref _covariance, _count * _count);
        Precision = 0;
        totals.LogPrecision += Special.DiGamma(problem.Shape);
        for (var index = 0; index < window.Count; index++)
        {
            var (weight, model) = (window.Weights[index], window[index]);
            if (weight == 0)
            {
                continue;
            }

            var weightedPrecision = weight * problem.Shape / model.Rate;
            Precision += weightedPrecision;
            totals.LogPrecision -= weight * Math.Log(model.Rate);
            totals.Size += weight * (model.Count - 1);
            SizeCounts.Count(sums.Sizes, model.Count - 1, problem.Size - 1, weight);

            var columns = model.Columns;
            var mean = model.Mean;
            for (var row = 0; row < columns.Length; row++)
            {
                var (slot, scaledMean) = (_slots[columns[row]], weightedPrecision * mean[row]);
                var entries = model.CovarianceRow(row);
                first[slot] += scaledMean;
                for (var column = 0; column < columns.Length; column++)
                {
                    var at = slot * _count + _slots[columns[column]];
                    second[at] += scaledMean * mean[column] + weight * entries[column];
                    covariance[at] += weightedPrecision * entries[column];
                }
            }
        }

        totals.Precision += Precision;
        totals.InterceptSquares += second[0];
        for (var slot = 1; slot < _count; slot++)
        {
            totals.SlabSquares += second[slot * _count + slot];
        }
    }

    /// <summary>T₀, T₁ and T₂ of the row with these columns of Z and this value of y − Xζ.</summary>
    [MethodImpl(Simd.Hot)]
    public ErrorMoments ErrorOf(ReadOnlySpan<double> columns, double residual)
    {
        var values = Simd.Scratch(ref _values, _count);
        for (var slot = 0; slot < values.Length; slot++)
        {
            values[slot] = columns[_used[slot]];
        }

        var (fitted, square) = (Simd.Dot(values, _first), 0.0);
        for (var slot = 0; slot < values.Length; slot++)
        {
            square += values[slot] == 0 ? 0 : values[slot] * Simd.Dot(values, _second.AsSpan(slot * _count));
        }

        var first = Precision * residual - fitted;
        return new(Precision, first, Math.Max(residual * (first - fitted) + square, first * first / Precision));
    }

    /// <summary>Adds Σ wτ [X t]'V[X t], where V = W − WZBZ'W.</summary>
    [MethodImpl(Simd.Hot)]
    public void AddRegression(
        IndividualDesign design,
        ReadOnlySpan<double> columns,
        ReadOnlySpan<double> weights,
        ReadOnlySpan<double> targets,
        CrossProducts total
    )
    {
        var stride = total.Stride;
        var products = Simd.Zeros(ref _products, _count * stride);
        var augmented = Simd.Zeros(ref _solved, stride);
        for (var row = 0; row < weights.Length; row++)
        {
            design.FixedRow(row).CopyTo(augmented);
            augmented[total.Size - 1] = targets[row];
            total.Add(Precision * weights[row], augmented);
            for (var slot = 0; slot < _count; slot++)
            {
                if (columns[row * design.Size + _used[slot]] is not 0 and var value)
                {
                    Simd.AddScaled(products[(slot * stride)..], weights[row] * value, augmented);
                }
            }
        }

        for (var slot = 0; slot < _count; slot++)
        {
            augmented.Clear();
            for (var other = 0; other < _count; other++)
            {
                if (_covariance[slot * _count + other] is not 0 and var value)
                {
                    Simd.AddScaled(augmented, value, products.Slice(other * stride, stride));
                }
            }

            total.Add(-1, products.Slice(slot * stride, stride), augmented);
        }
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
                (used[_count], slots[column]) = (column, _count++);
            }
        }
    }
}

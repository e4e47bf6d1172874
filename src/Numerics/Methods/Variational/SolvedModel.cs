using System.Numerics;
using SparseLme.Numerics.Basics;

namespace SparseLme.Numerics.Methods.Variational;

/// <summary>
/// One model of one individual: B = P⁻¹, m = Bu and the score. B grows one column at a time by bordering,
/// which also scores a neighbouring model without solving it.
/// </summary>
internal sealed class SolvedModel
{
    private int[] _columns = [];
    private double[] _covariance = [],
        _mean = [],
        _border = [];
    private int _stride;
    private double _explained,
        _logVolume;

    /// <summary>The number of coefficients, with the intercept.</summary>
    public int Count { get; private set; }

    public double Score { get; private set; }

    /// <summary>b + C/2.</summary>
    public double Rate { get; private set; }

    /// <summary>The model's columns of Z, in order, from the intercept at 0.</summary>
    public ReadOnlySpan<int> Columns => _columns.AsSpan(0, Count);

    public ReadOnlySpan<double> Mean => _mean.AsSpan(0, Count);

    public ReadOnlySpan<double> CovarianceRow(int index) => _covariance.AsSpan(index * _stride, Count);

    [MethodImpl(Simd.Hot)]
    public void Solve(WeightedProblem problem, ReadOnlySpan<ulong> model)
    {
        var count = 1;
        foreach (var word in model)
        {
            count += BitOperations.PopCount(word);
        }

        _stride = Simd.Pad(count);
        Simd.Scratch(ref _columns, count);
        Simd.Zeros(ref _covariance, count * _stride);
        Simd.Zeros(ref _mean, _stride);
        Simd.Scratch(ref _border, _stride);
        (Count, _explained, _logVolume) = (0, 0, 0);
        var volume = Append(problem, 0);
        for (var word = 0; word < model.Length; word++)
        {
            for (var bits = model[word]; bits != 0; bits &= bits - 1)
            {
                volume *= Append(problem, 64 * word + BitOperations.TrailingZeroCount(bits) + 1);
                if (volume > 1e200)
                {
                    (_logVolume, volume) = (_logVolume + Math.Log(volume), 1);
                }
            }
        }

        _logVolume += Math.Log(volume);
        (Rate, Score) = (problem.Rate(_explained), problem.Score(Count - 1, _logVolume, _explained));
    }

    /// <summary>The score of the model that differs from this one in one column of Z.</summary>
    [MethodImpl(Simd.Hot)]
    public double ScoreFlipped(WeightedProblem problem, int column)
    {
        var variance = problem.PriorVariance(column);
        if (Columns.IndexOf(column) is >= 0 and var index)
        {
            var diagonal = _covariance[index * _stride + index];
            return problem.Score(
                Count - 2,
                _logVolume + Math.Log(diagonal / variance),
                _explained - _mean[index] * _mean[index] / diagonal
            );
        }

        var (pivot, gap) = Border(problem, column);
        return problem.Score(Count, _logVolume + Math.Log(pivot * variance), _explained + gap * gap / pivot);
    }

    /// <summary>Leaves B·G[·, column] in the border.</summary>
    /// <returns>The column's precision and its product with the target, once the model's columns are taken out.</returns>
    [MethodImpl(Simd.Hot)]
    private (double Pivot, double Gap) Border(WeightedProblem problem, int column)
    {
        var products = problem.Row(column);
        var columns = Columns;
        var border = Simd.Vectors(_border.AsSpan(0, _stride));
        var covariance = Simd.Vectors(_covariance);
        for (var block = 0; block < border.Length; block++)
        {
            var sum = Vector<double>.Zero;
            for (var index = 0; index < columns.Length; index++)
            {
                sum = Simd.MultiplyAdd(new(products[columns[index]]), covariance[index * border.Length + block], sum);
            }

            border[block] = sum;
        }

        var (information, gap) = (products[column], products[^1]);
        for (var index = 0; index < columns.Length; index++)
        {
            information -= products[columns[index]] * _border[index];
            gap -= products[columns[index]] * _mean[index];
        }

        return (Math.Max(information, 0) + 1 / problem.PriorVariance(column), gap);
    }

    [MethodImpl(Simd.Hot)]
    private double Append(WeightedProblem problem, int column)
    {
        var (pivot, gap) = Border(problem, column);
        (_columns[Count], _border[Count]) = (column, -1);
        Count++;
        var perPivot = 1 / pivot;
        var border = Simd.Vectors(_border.AsSpan(0, _stride));
        var covariance = Simd.Vectors(_covariance);
        var mean = Simd.Vectors(_mean);
        for (var block = 0; block * Simd.Width < Count; block++)
        {
            var scaled = border[block] * perPivot;
            mean[block] -= scaled * gap;
            for (var index = 0; index < Count; index++)
            {
                ref var entries = ref covariance[index * border.Length + block];
                entries = Simd.MultiplyAdd(new(_border[index]), scaled, entries);
            }
        }

        _explained += gap * gap * perPivot;
        return pivot * problem.PriorVariance(column);
    }
}

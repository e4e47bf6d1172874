using System.Numerics;
using SparseLme.Numerics.Basics;

namespace SparseLme.Numerics.Methods.Variational;

/// <summary>
/// One model of one individual: B = P⁻¹ and m = Bu. B grows one column at a time, by bordering.
/// </summary>
internal sealed class SolvedModel
{
    private int[] _columns = [];
    private double[] _covariance = [];
    private double[] _mean = [];
    private double[] _border = [];
    private int _stride;
    private double _explained;

    /// <summary>The number of coefficients, with the intercept.</summary>
    public int Count { get; private set; }

    /// <summary>b + C/2.</summary>
    public double Rate { get; private set; }

    /// <summary>The model's columns of Z, in order, from the intercept at 0.</summary>
    public ReadOnlySpan<int> Columns => _columns.AsSpan(0, Count);

    public ReadOnlySpan<double> Mean => _mean.AsSpan(0, Count);

    public ReadOnlySpan<double> CovarianceRow(int index) =>
        _covariance.AsSpan(index * _stride, Count);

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
        Count = 0;
        _explained = 0;
        Append(problem, 0);
        for (var word = 0; word < model.Length; word++)
        {
            for (var bits = model[word]; bits != 0; bits &= bits - 1)
            {
                Append(problem, 64 * word + BitOperations.TrailingZeroCount(bits) + 1);
            }
        }

        Rate = problem.Rate(_explained);
    }

    /// <summary>Leaves B·G[·, column] in the border.</summary>
    /// <returns>
    /// The column's precision and its product with the target, once the model's columns are taken
    /// out.
    /// </returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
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
                sum = Simd.MultiplyAdd(
                    new(products[columns[index]]),
                    covariance[index * border.Length + block],
                    sum
                );
            }

            border[block] = sum;
        }

        var information = products[column];
        var gap = products[^1];
        for (var index = 0; index < columns.Length; index++)
        {
            information -= products[columns[index]] * _border[index];
            gap -= products[columns[index]] * _mean[index];
        }

        return (Math.Max(information, 0) + 1 / problem.PriorVariance(column), gap);
    }

    [MethodImpl(Simd.Hot)]
    private void Append(WeightedProblem problem, int column)
    {
        var (pivot, gap) = Border(problem, column);
        _columns[Count] = column;
        _border[Count] = -1;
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
    }
}

using System.Numerics;
using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Variational;

/// <summary>
/// Scores models by the few columns in which they differ from one that has been swept. A model has
/// a bit for each live column.
/// </summary>
internal sealed class ModelScorer(WeightedProblem problem)
{
    private readonly SweptMatrix _swept = new();
    private ulong[] _centre = [];
    private bool[] _included = [];
    private int[] _columns = [];

    /// <summary>
    /// Sweeps the columns that most of these models have, which leaves the fewest differences.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void Centre(ReadOnlySpan<ulong> models, int words)
    {
        var counts = Simd.Zeros(ref _columns, problem.Size);
        for (var first = 0; first < models.Length; first += words)
        {
            for (var word = 0; word < words; word++)
            {
                for (var bits = models[first + word]; bits != 0; bits &= bits - 1)
                {
                    counts[64 * word + BitOperations.TrailingZeroCount(bits)]++;
                }
            }
        }

        var centre = Simd.Zeros(ref _centre, words);
        var included = Simd.Scratch(ref _included, problem.Size);
        included[0] = true;
        for (var column = 0; column < included.Length - 1; column++)
        {
            included[column + 1] = 2 * counts[column] * words > models.Length;
            centre[column / 64] |= included[column + 1] ? 1UL << column : 0;
        }

        problem.Sweep(_swept, included);
    }

    [MethodImpl(Simd.Hot)]
    public double Score(ReadOnlySpan<ulong> model)
    {
        var size = 0;
        var count = 0;
        for (var word = 0; word < model.Length; word++)
        {
            size += BitOperations.PopCount(model[word]);
            for (var bits = model[word] ^ _centre[word]; bits != 0; bits &= bits - 1)
            {
                _columns[count++] = 64 * word + BitOperations.TrailingZeroCount(bits) + 1;
            }
        }

        var (logVolume, explained) = _swept.Flipped(_columns.AsSpan(0, count), _included);
        return problem.Score(size, _swept.LogVolume + logVolume, _swept.Explained + explained);
    }
}

using System.Numerics;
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
    private int[] _counts = [];

    /// <summary>Writes a model's columns of Z, and returns how many they are.</summary>
    /// <param name="other">If given, the columns in which the two differ.</param>
    [MethodImpl(Simd.Inline)]
    public static int ListColumns(
        ReadOnlySpan<ulong> model,
        Span<int> columns,
        ReadOnlySpan<ulong> other = default
    )
    {
        var count = 0;
        for (var word = 0; word < model.Length; word++)
        {
            for (
                var bits = model[word] ^ (other.IsEmpty ? 0 : other[word]);
                bits != 0;
                bits &= bits - 1
            )
            {
                columns[count++] = 64 * word + BitOperations.TrailingZeroCount(bits) + 1;
            }
        }

        return count;
    }

    /// <summary>
    /// Sweeps the columns that most of these models have, which leaves the fewest differences.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void Centre(ReadOnlySpan<ulong> models, int words)
    {
        var counts = Simd.Zeros(ref _counts, problem.Size);
        var columns = Simd.Scratch(ref _columns, problem.Size);
        for (var first = 0; first < models.Length; first += words)
        {
            foreach (var column in columns[..ListColumns(models.Slice(first, words), columns)])
            {
                counts[column - 1]++;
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
        foreach (var word in model)
        {
            size += BitOperations.PopCount(word);
        }

        var (logVolume, explained) = _swept.Flipped(
            _columns.AsSpan(0, ListColumns(model, _columns, _centre)),
            _included
        );
        return problem.Score(size, _swept.LogVolume + logVolume, _swept.Squares - explained);
    }
}

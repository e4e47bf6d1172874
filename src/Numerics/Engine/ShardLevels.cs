using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Engine;

/// <summary>
/// The levels that a shard's rows have. It needs the effects of these alone, and reports on these
/// alone.
/// </summary>
/// <param name="Numbers">For each factor, the places of those levels' effects, in order.</param>
[MemoryPackable]
internal sealed partial record ShardLevels(int[][] Numbers)
{
    public static ShardLevels None { get; } = new([]);

    /// <summary>
    /// The shard's part of all the effects, and of any further arrays for each factor that follow
    /// them. A part is left as it is.
    /// </summary>
    public double[][] Gather(double[][] effects) =>
        [.. effects.Select((values, factor) => Gather(values, NumbersOf(factor)))];

    /// <summary>How many numbers that part has.</summary>
    public int CountIn(double[][] effects) =>
        effects.Select((_, factor) => NumbersOf(factor).Length).Sum();

    [MethodImpl(Simd.Hot)]
    private static double[] Gather(double[] values, int[] numbers)
    {
        if (values.Length == numbers.Length)
        {
            return values;
        }

        var own = new double[numbers.Length];
        for (var slot = 0; slot < numbers.Length; slot++)
        {
            own[slot] = values[numbers[slot]];
        }

        return own;
    }

    private int[] NumbersOf(int factor) => Numbers[factor % Numbers.Length];
}

/// <summary>
/// Finds a shard's levels. A shard runs it for itself, and it changes no individual.
/// </summary>
internal sealed class CensusRound : Round
{
    private SortedSet<int>[] _levels = [];

    public ShardLevels Result => new(Array.ConvertAll(_levels, levels => levels.ToArray()));

    public override Sums Begin(Workspace workspace, int shard)
    {
        _levels = Array.ConvertAll(workspace.Model.Shared.Counts, _ => new SortedSet<int>());
        return new([], []);
    }

    public override void Advance(Individual individual, Workspace workspace)
    {
        foreach (var (factor, firsts) in individual.Design.Levels.Index())
        {
            var size = workspace.Model.Shared.Factors[factor].Size;
            _levels[factor].UnionWith(firsts.SelectMany(first => Enumerable.Range(first, size)));
        }
    }
}

/// <summary>
/// A round that reports so many numbers for each effect of each level of one factor, as the last of
/// its arrays.
/// </summary>
internal interface IByLevel
{
    int Factor { get; }

    int WidthOf(ModelSpec model);
}

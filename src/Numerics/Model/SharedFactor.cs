namespace SparseLme.Numerics.Model;

/// <summary>
/// One of the other grouping factors. Each of its levels has a vector of effects, N(0, Σ), and all
/// of them lie in one array, level after level.
/// </summary>
internal sealed class SharedFactor
{
    private readonly int _levelAt;
    private readonly int _loadingsAt;
    private readonly int _firstCorrelation;

    /// <param name="earlier">The factors before it, whose parameters come first in χ.</param>
    public SharedFactor(TermList terms, IReadOnlyList<SharedFactor> earlier)
    {
        var groups = terms.Find<GroupsTerm>()!;
        var index = earlier.Count;
        Name = groups.Names[index];
        Slopes = Array.Find(terms.All<GroupSlopesTerm>(), term => term.Factor == index);
        Size = Slopes?.Names.Length ?? 1;
        Levels = groups.LevelCounts[index];
        _levelAt = terms.StartOf<GroupsTerm>() + index;
        _loadingsAt = terms.StartOf<GroupSlopesTerm>() + earlier.Sum(one => one.LoadingCount);
        _firstCorrelation = earlier.Sum(one => one.Pairs.Length);
        Pairs =
        [
            .. Enumerable
                .Range(0, Size)
                .SelectMany(
                    second => Enumerable.Range(0, second),
                    (second, first) => (first, second)
                ),
        ];
        var firstVariance = earlier.Sum(one => one.Size);
        Variances = Arrays.Of(Size, effect => Variance(firstVariance + effect, effect));
        Parameters =
        [
            .. Variances,
            .. Pairs
                .Index()
                .Where(pair => AreCorrelated(pair.Item))
                .Select(pair => Correlation(_firstCorrelation + pair.Index, pair.Item)),
        ];
    }

    /// <summary>The loadings of a factor without slopes.</summary>
    public static ReadOnlySpan<double> InterceptAlone => [1];

    public string Name { get; }

    /// <summary>Null if its levels have an intercept alone.</summary>
    public GroupSlopesTerm? Slopes { get; }

    public int Levels { get; }

    /// <summary>How many effects each level has.</summary>
    public int Size { get; }

    /// <summary>How many loadings a row stores for it.</summary>
    public int LoadingCount => Slopes is null ? 0 : Size;

    /// <summary>The diagonal of Σ.</summary>
    public Parameter[] Variances { get; }

    /// <summary>Those, and then the partial correlations that are not held at zero.</summary>
    public Parameter[] Parameters { get; }

    /// <summary>Of its effects, in the order of their correlations.</summary>
    public (int First, int Second)[] Pairs { get; }

    public bool AreCorrelated((int First, int Second) pair) =>
        Slopes!.Blocks[pair.First] == Slopes.Blocks[pair.Second];

    /// <summary>Σ.</summary>
    public EffectCovariance Covariance(Population chi) =>
        new(
            Array.ConvertAll(Variances, variance => variance.Read(chi)),
            chi.GroupCorrelations.AsSpan(_firstCorrelation, Pairs.Length)
        );

    /// <summary>A row's level, or one of the codes of <see cref="GroupsTerm"/>.</summary>
    public int LevelOf(ReadOnlySpan<double> stored) => (int)stored[_levelAt];

    /// <summary>What each of its level's effects is multiplied by in a row.</summary>
    public ReadOnlySpan<double> LoadingsOf(ReadOnlySpan<double> stored) =>
        Slopes is null ? InterceptAlone : stored.Slice(_loadingsAt, Size);

    private Parameter Variance(int index, int effect) =>
        Slopes is null || (effect == 0 && Slopes.HasIntercept)
            ? ParameterList.GroupVariances.Member(index, Name)
            : ParameterList.GroupVariances.Member(
                index,
                $"{Slopes.Names[effect]}|{Name}",
                Math.Pow(Slopes.Scales[effect], -2)
            );

    private Parameter Correlation(int index, (int First, int Second) pair) =>
        ParameterList.GroupCorrelations.Member(
            index,
            $"{Slopes!.Names[pair.First]},{Slopes.Names[pair.Second]}|{Name}"
        ) with
        {
            ExtraConcentration =
                (Slopes.Blocks.AsSpan(pair.First).Count(Slopes.Blocks[pair.First]) - 2) / 2.0,
        };
}

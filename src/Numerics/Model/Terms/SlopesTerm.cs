namespace SparseLme.Numerics.Model;

/// <summary>
/// Slopes that everyone has, jointly normal with the intercept. A row stores each variable less its
/// centre, over its scale.
/// </summary>
[MemoryPackable]
internal sealed partial record SlopesTerm(string[] Names, double[] Centres, double[] Scales)
    : RandomTerm
{
    /// <summary>
    /// For each slope, the block of those that it is correlated with. The intercept is in block 0,
    /// and each column of a <see cref="CurveTerm"/> in a negative one of its own.
    /// </summary>
    public int[] Blocks { get; init; } = new int[Names.Length];

    /// <summary>What a row stores where every variable is zero.</summary>
    [MemoryPackIgnore]
    public double[] AtZero { get; } = [.. Centres.Zip(Scales, (centre, scale) => -centre / scale)];

    public override int Width() => Names.Length;

    /// <summary>What a row stores for one unit of a slope's variable, and none of the others.</summary>
    public IEnumerable<double> UnitOf(int slope) =>
        Scales.Select((scale, at) => at == slope ? 1 / scale : 0);

    /// <summary>The slopes that are no part of a curve.</summary>
    public IEnumerable<int> Plain() =>
        Enumerable.Range(0, Names.Length).Where(slope => Blocks[slope] >= 0);

    /// <summary>
    /// The pairs among the intercept, which is 0, and the slopes, in the order of their
    /// correlations.
    /// </summary>
    public IEnumerable<(int First, int Second)> Pairs() =>
        Enumerable
            .Range(1, Names.Length)
            .SelectMany(second => Enumerable.Range(0, second).Select(first => (first, second)));

    /// <summary>The partial correlation of any other pair stays at zero.</summary>
    public bool AreCorrelated((int First, int Second) pair) =>
        BlockOf(pair.First) == BlockOf(pair.Second);

    public override IEnumerable<Parameter> Parameters() =>
        [
            .. Plain()
                .Select(at =>
                    ParameterList.SlopeVariances.Member(
                        at,
                        Names[at],
                        1 / (Scales[at] * Scales[at])
                    )
                ),
            .. Pairs()
                .Index()
                .Where(pair => AreCorrelated(pair.Item))
                .Select(pair => Correlation(pair.Index, pair.Item)),
        ];

    private int BlockOf(int effect) => effect == 0 ? 0 : Blocks[effect - 1];

    private Parameter Correlation(int index, (int First, int Second) pair) =>
        ParameterList.SlopeCorrelations.Member(
            index,
            $"{(pair.First == 0 ? "(Intercept)" : Names[pair.First - 1])},{Names[pair.Second - 1]}"
        ) with
        {
            ExtraConcentration = (Blocks.AsSpan(pair.First).Count(BlockOf(pair.First)) - 1) / 2.0,
        };
}

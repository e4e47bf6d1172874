using MemoryPack.Formatters;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Exact;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Methods.Score;
using SparseLme.Numerics.Methods.Variational;

namespace SparseLme.Numerics.Fitting;

/// <summary>
/// Every round that travels between silos. They are listed here, so that <see cref="Round"/> need
/// not know any method.
/// </summary>
internal static class RoundKinds
{
    private static readonly Type[] All =
    [
        typeof(StartRound),
        typeof(ExpectRound),
        typeof(SummariseRound),
        typeof(SelectRound),
        typeof(DrawRound),
        typeof(InterweavingRound),
        typeof(LevelRound),
        typeof(NestingRound),
        typeof(TruncatedFixedRound),
        typeof(TruncatedLevelRound),
        typeof(TruncatedRound),
        typeof(ScoreRound),
        typeof(TruncatedDrawRound),
        typeof(ProductsRound),
        typeof(LevelScoreRound),
        typeof(TruncatedScaleEffectRound),
        typeof(ErrorShapeRound),
        typeof(LinearRegressionRound),
        typeof(SandwichRound),
        typeof(SharedLevelRound),
        typeof(InformationRound),
        typeof(FollowingScoreRound),
    ];

    public static void Register() =>
        MemoryPackFormatterProvider.Register(
            new DynamicUnionFormatter<Round>([.. All.Select((kind, tag) => ((ushort)tag, kind))])
        );
}

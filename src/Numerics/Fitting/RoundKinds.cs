using MemoryPack.Formatters;
using SparseLme.Numerics.Engine;

namespace SparseLme.Numerics.Fitting;

/// <summary>
/// Numbers every kind of round, so that it can travel between silos. Those of one release agree.
/// </summary>
internal static class RoundKinds
{
    public static void Register()
    {
        var kinds = typeof(Round)
            .Assembly.GetTypes()
            .Where(kind => kind.IsSubclassOf(typeof(Round)) && !kind.IsAbstract)
            .OrderBy(kind => kind.Name, StringComparer.Ordinal);
        MemoryPackFormatterProvider.Register(
            new DynamicUnionFormatter<Round>([.. kinds.Select((kind, tag) => ((ushort)tag, kind))])
        );
    }
}

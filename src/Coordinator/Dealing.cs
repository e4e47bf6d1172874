namespace SparseLme.Coordinator;

/// <summary>Which silo is to have each shard.</summary>
internal static class Dealing
{
    /// <summary>
    /// Each silo gets an even share, since a round takes as long as the busiest. No shard moves
    /// that need not, and those that do go in runs of neighbours, whose sums a silo can add.
    /// </summary>
    /// <param name="homes">Where each shard is, or null.</param>
    /// <param name="silos">Other things equal, the first get any shards that are left over.</param>
    public static TSilo[] Deal<TSilo>(TSilo?[] homes, TSilo[] silos)
        where TSilo : class
    {
        var (share, spare) = Math.DivRem(homes.Length, silos.Length);
        var held = homes.OfType<TSilo>().CountBy(silo => silo).ToDictionary();
        var room = silos
            .OrderByDescending(silo => held.GetValueOrDefault(silo) > share)
            .Select((silo, rank) => KeyValuePair.Create(silo, share + (rank < spare ? 1 : 0)))
            .ToDictionary();
        var kept = Array.ConvertAll(homes, home => home is not null && Take(home) ? home : null);
        return Array.ConvertAll(kept, home => home ?? silos.First(Take));

        bool Take(TSilo silo) => room.GetValueOrDefault(silo) > 0 && room[silo]-- > 0;
    }
}

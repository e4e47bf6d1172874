using System.Globalization;
using SparseLme.Numerics;

namespace SparseLme.Grains;

/// <summary>The keys of a fit's grains, which are also the keys of their records: fit/NAME/SHARD/ID.</summary>
internal static class GrainKeys
{
    /// <summary>The one fit that a fit.db holds.</summary>
    public const string LocalFit = "fit/local";

    private const int RowsPerShard = 500, MaxShards = 256;

    public static string Shard(string fit, int shard) => string.Create(CultureInfo.InvariantCulture, $"{fit}/{shard}");

    public static string Individual(string shard, string id) => $"{shard}/{id}";

    /// <summary>It depends on the data alone, because the shards fix the order of every sum.</summary>
    public static int ShardCount(int rows) => Math.Clamp(rows / RowsPerShard, 2, MaxShards);

    public static int ShardOf(string id, int shardCount) => (int)(RandomStream.OwnerOf(id) % (ulong)shardCount);
}

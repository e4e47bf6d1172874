using System.Globalization;
using SparseLme.Numerics.Basics;

namespace SparseLme.Grains;

/// <summary>
/// The keys of a fit's grains, which are also the keys of their records: fit/NAME/SHARD/ID.
/// </summary>
internal static class GrainKeys
{
    /// <summary>The one fit that a fit.db holds.</summary>
    public const string LocalFit = Prefix + "local";

    // A small fit needs enough shards to keep a laptop's cores evenly busy. A large one pays for
    // each with messages, and has them in fours so that they deal out evenly.
    private const int RowsPerSmallShard = 1000;
    private const int MaxSmallShards = 32;
    private const int RowsPerShard = 4000;
    private const int MaxShards = 256;
    private const string Prefix = "fit/";

    public static string Fit(string name) => Prefix + name;

    public static string NameOf(string fit) => fit[Prefix.Length..];

    public static string Shard(string fit, int shard) =>
        string.Create(CultureInfo.InvariantCulture, $"{fit}/{shard}");

    /// <summary>
    /// The blocks of the trace. A shard's key ends in a number, so the two cannot meet.
    /// </summary>
    public static string Draws(string fit) => fit + "/draws";

    public static string KeptDraws(string fit) => fit + "/kept";

    public static string Deviations(string fit) => fit + "/deviations";

    public static string Individual(string shard, string id) => $"{shard}/{id}";

    /// <summary>
    /// It depends on the data alone, because the shards fix the order of every sum.
    /// </summary>
    public static int ShardCount(int rows) =>
        Math.Clamp(
            rows / (4 * RowsPerShard) * 4,
            Math.Clamp(
                rows / (2 * RowsPerSmallShard) * 2,
                rows < RowsPerSmallShard ? 1 : 2,
                MaxSmallShards
            ),
            MaxShards
        );

    public static int ShardOf(string id, int shardCount) =>
        (int)(RandomStream.OwnerOf(id) % (ulong)shardCount);
}

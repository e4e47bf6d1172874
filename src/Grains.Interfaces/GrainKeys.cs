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

    // The score takes a shard's individuals eight at a time, and the more it has to choose from,
    // the more alike the eight are. With 200, about a twentieth of a block's steps are idle.
    private const int IndividualsPerSmallShard = 200;
    private const int LeastIndividuals = 32;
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
    public static int ShardCount(int rows, int individuals)
    {
        var ofSmall = Math.Min(rows / RowsPerSmallShard, individuals / IndividualsPerSmallShard);
        var ofLarge = Math.Min(rows / RowsPerShard, Math.Max(individuals / LeastIndividuals, 4));
        var least = Math.Clamp(ofSmall / 2 * 2, rows < RowsPerSmallShard ? 1 : 2, MaxSmallShards);
        return Math.Clamp(ofLarge / 4 * 4, least, MaxShards);
    }

    public static int ShardOf(string id, int shardCount) =>
        (int)(RandomStream.OwnerOf(id) % (ulong)shardCount);
}

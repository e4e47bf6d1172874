using MemoryPack;
using SparseLme.Data;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Grains;

/// <summary>
/// A fixed share of a fit's individuals, on their silo. It passes each round to them and sums their
/// replies. Every call names its epoch; a shard that has lost that epoch's state throws, and the
/// coordinator returns to a checkpoint.
/// </summary>
[Alias("shard")]
internal interface IShardGrain : IGrainWithStringKey
{
    /// <summary>
    /// Starts an epoch from a checkpoint, or goes on with it on another silo, and drops whatever
    /// was in memory.
    /// </summary>
    /// <returns>
    /// False if the grain is not on the silo asked for. It then moves there, for the next call.
    /// </returns>
    [Alias("open")]
    Task<bool> Open(Packed<ShardOpening> opening);

    [Alias("change")]
    Task Change(long epoch, Packed<RowChanges> changes);

    /// <summary>Wakes these members, and all whose records are newer than a generation.</summary>
    /// <returns>How many take part now.</returns>
    [Alias("summon")]
    Task<int> Summon(long epoch, string[] ids, long restUpTo);

    /// <summary>The levels of the individuals that take part in this epoch.</summary>
    [Alias("levels")]
    Task<Packed<ShardLevels>> Levels(long epoch);

    /// <summary>
    /// Runs a round. Asking for the last round again gives its answer again, and changes nothing.
    /// </summary>
    /// <param name="effects">Those of all levels or of its own, if the round has any.</param>
    [Alias("advance")]
    Task<Packed<Sums>> Advance(long epoch, Packed<Round> round, Packed<double[][]>? effects);

    /// <summary>
    /// Runs a round on every shard of the broadcast, whose first is this one, and adds up what it
    /// can.
    /// </summary>
    [Alias("relay")]
    Task<Packed<ShardSums[]>> Relay(Packed<Broadcast> broadcast);

    /// <summary>
    /// Writes a generation: the individuals that have taken part, and then the list of members if
    /// it has changed.
    /// </summary>
    /// <param name="isFinal">
    /// Whether each record must have its rows, even if an earlier one has them too.
    /// </param>
    [Alias("save")]
    Task<ShardTally> Save(long epoch, long generation, bool isFinal);

    /// <summary>Ends the epoch, and the individuals' open calls.</summary>
    /// <param name="releases">
    /// Whether the individuals leave memory too. A silo that is about to stop need not spend the
    /// time.
    /// </param>
    [Alias("close-epoch")]
    Task Close(long epoch, bool releases);
}

/// <param name="Generation">The shard's record, or 0 if it has no members yet.</param>
/// <param name="RestUpTo">
/// Individuals whose records are no newer than this take part only if they are given rows.
/// </param>
[MemoryPackable]
internal sealed partial record ShardOpening(
    long Epoch,
    int Index,
    string Silo,
    ModelSpec Model,
    long Generation,
    long RestUpTo
);

/// <summary>New rows, and ids to forget first. An id in both lists has its rows replaced.</summary>
/// <param name="Continues">
/// Whether the rows are a further part of those that their individual has just been sent.
/// </param>
[MemoryPackable]
internal sealed partial record RowChanges(
    IndividualRows[] Added,
    string[] Removed,
    bool Continues = false
);

/// <param name="Generation">That of the shard's record.</param>
/// <param name="RowsGenerations">
/// The earlier ones that hold rows which this one has left out.
/// </param>
[GenerateSerializer, Immutable, Alias("shard-tally")]
internal sealed record ShardTally(
    [property: Id(0)] int Rows,
    [property: Id(1)] int Individuals,
    [property: Id(2)] long Generation,
    [property: Id(3)] long[] RowsGenerations
);

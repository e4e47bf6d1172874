using SparseLme.Data;
using SparseLme.Numerics.Model;

namespace SparseLme.Grains;

/// <summary>
/// One individual: the owner of its rows, window, latents and draws. Like its shard, it serves one
/// epoch at a time. Only its shard calls it, and it lives on that shard's silo, so these messages
/// are never serialised.
/// </summary>
[Alias("individual")]
internal interface IIndividualGrain : IGrainWithStringKey
{
    /// <summary>Takes up a stored state, new rows, or both.</summary>
    /// <returns>Its number of rows.</returns>
    [Alias("wake")]
    Task<int> Wake(Packed<Awakening> awakening);

    /// <summary>Takes a further part of the rows with which it has just been woken.</summary>
    /// <returns>Its number of rows.</returns>
    [Alias("extend")]
    Task<int> Extend(long epoch, Packed<ModelSpec> model, Packed<IndividualRows> rows);

    /// <summary>
    /// Takes a seat in a channel of this silo, and does the work of every round that comes through
    /// it until it closes. One call spans many rounds, because a call costs more than a round's
    /// work for a typical individual.
    /// </summary>
    [Alias("attend"), ResponseTimeout("40.00:00:00")]
    Task Attend(long epoch, Guid channel, int seat);

    /// <summary>Its state as it stands, for its shard to store before the next round.</summary>
    [Alias("record")]
    Task<Packed<IndividualRecord>> Record(long epoch);

    /// <summary>Drops its state and leaves memory, unless a later epoch has woken it.</summary>
    [Alias("release")]
    Task Release(long epoch);
}

internal sealed record Awakening(
    long Epoch,
    ModelSpec Model,
    IndividualRecord? Stored,
    IndividualRows? NewRows
);

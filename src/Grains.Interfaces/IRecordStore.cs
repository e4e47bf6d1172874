namespace SparseLme.Grains;

/// <summary>
/// Grain storage in which a grain has a record for each generation, so that a checkpoint is written
/// beside the last.
/// </summary>
internal interface IRecordStore
{
    /// <summary>The record and its version, or nulls if there is none.</summary>
    Task<(T? Value, string? Version)> Read<T>(GrainId grain, long generation)
        where T : class;

    /// <summary>
    /// The records of one generation whose keys lie below a shard's, by their keys.
    /// </summary>
    Task<Dictionary<string, IndividualRecord>> ReadBelow(string shard, long generation);

    /// <summary>
    /// Writes a new record, or replaces the given version of one. It fails if someone else wrote or
    /// deleted it first.
    /// </summary>
    /// <returns>The new version.</returns>
    Task<string?> Write<T>(GrainId grain, long generation, T value, string? version = null)
        where T : class;

    /// <summary>Writes some grains' records of a new generation, in one transaction.</summary>
    Task WriteAll(long generation, IReadOnlyList<(GrainId Grain, object Value)> records);

    /// <summary>
    /// Deletes the records of a fit's draws, shards and individuals, except those that its record
    /// names or has yet to hear of.
    /// </summary>
    Task Sweep(string fit, FitRecord record);

    /// <summary>
    /// Deletes all that a fit has stored, even if it cannot be read, and leaves an empty record.
    /// </summary>
    Task Clear(string fit);
}

internal static class RecordStoreExtensions
{
    /// <summary>A record that another one names, and that therefore must exist.</summary>
    public static async Task<T> ReadNamed<T>(
        this IRecordStore store,
        GrainId grain,
        long generation
    )
        where T : class =>
        (await store.Read<T>(grain, generation)).Value ?? throw Missing(grain.Key.ToString());

    public static InvalidDataException Missing(string key) =>
        new($"The record of {key} is missing.");
}

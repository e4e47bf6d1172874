using Orleans.Storage;
using SparseLme.Grains;

namespace SparseLme.Silo;

/// <summary>
/// Keeps grains' records in a database. Orleans' ADO.NET provider has a transaction for each record, which costs several times what
/// the record does, and it reads the database as its silo starts, which would keep a silo from starting while the data are checked.
/// </summary>
internal sealed class RecordStore(RecordDatabase database) : IRecordStore
{
    public async Task<(T? Value, long Version)> Read<T>(GrainId grain, long generation)
        where T : class
    {
        var (bytes, version) = await InTurn(() => database.Read(grain.Key.ToString(), generation)).ConfigureAwait(false);
        return (bytes is null ? null : RecordCodec.Decode<T>(bytes), version);
    }

    public async Task<Dictionary<string, IndividualRecord>> ReadBelow(string shard, long generation) =>
        (await InTurn(() => database.ReadBelow(shard, generation)).ConfigureAwait(false)).ToDictionary(
            record => record.Grain,
            record => RecordCodec.Decode<IndividualRecord>(record.Bytes)
        );

    public async Task<long> Write<T>(GrainId grain, long generation, T value, long version = 0)
        where T : class =>
        await InTurn(() => database.TryWrite(grain.Key.ToString(), generation, value, version)).ConfigureAwait(false)
            ? version + 1
            : throw new InconsistentStateException($"The record of {grain.Key} has been written by someone else.");

    public Task WriteAll(long generation, IReadOnlyList<(GrainId Grain, object Value)> records) =>
        InTurn(() => database.Insert(generation, records.Select(record => (record.Grain.Key.ToString(), record.Value))));

    public Task Sweep(string fit, FitRecord record) => InTurn(() => database.Sweep(fit, record));

    public Task Clear(string fit) => InTurn(() => database.Clear(fit));

    private Task<bool> InTurn(Action work) =>
        InTurn(() =>
        {
            work();
            return true;
        });

    private async Task<T> InTurn<T>(Func<T> work)
    {
        await database.Turn.WaitAsync().ConfigureAwait(false);
        try
        {
            return await Task.Run(work).ConfigureAwait(false);
        }
        finally
        {
            database.Turn.Release();
        }
    }
}

using System.Data.Common;
using System.Globalization;
using System.Net.Sockets;
using Orleans.Storage;
using SparseLme.Grains;

namespace SparseLme.Silo;

/// <summary>
/// Keeps grains' records. One record at a time goes through Orleans' ADO.NET provider, with its
/// generation as the name of the state. A shard's checkpoint and the deletions are statements of
/// our own on the same table, since the provider has a transaction for each record, which costs
/// several times what the record does.
/// </summary>
internal sealed class RecordStore(RecordProvider provider, RecordDatabase database) : IRecordStore
{
    public async Task<(T? Value, string? Version)> Read<T>(GrainId grain, long generation)
        where T : class
    {
        var state = new GrainState<RecordProvider.Payload>();
        await ThroughProvider(storage => storage.ReadStateAsync(NameOf(generation), grain, state))
            .ConfigureAwait(false);
        return state is { RecordExists: true, State: { } payload }
            ? (RecordCodec.Decode<T>(payload.Bytes.Span), state.ETag)
            : (null, null);
    }

    public async Task<string?> Write<T>(
        GrainId grain,
        long generation,
        T value,
        string? version = null
    )
        where T : class
    {
        var state = new GrainState<RecordProvider.Payload> { ETag = version };
        await ThroughProvider(Store).ConfigureAwait(false);
        Metrics.RecordsWritten.Add(1);
        return state.ETag;

        // Encoding within the turn keeps one record's bytes in memory, and not those of everyone
        // who is waiting.
        Task Store(IGrainStorage storage)
        {
            state.State = new() { Bytes = RecordCodec.Encode(value) };
            return storage.WriteStateAsync(NameOf(generation), grain, state);
        }
    }

    public async Task<Dictionary<string, IndividualRecord>> ReadBelow(string shard, long generation)
    {
        List<(string Grain, byte[] Bytes)> records = [];
        await InTurn(() => records = database.ReadBelow(shard, generation)).ConfigureAwait(false);
        return records.ToDictionary(
            record => record.Grain,
            record => RecordCodec.Decode<IndividualRecord>(record.Bytes)
        );
    }

    public Task WriteAll(long generation, IReadOnlyList<(GrainId Grain, object Value)> records) =>
        InTurn(() =>
            database.Insert(
                generation,
                records.Select(record => (record.Grain.Key.ToString(), record.Value))
            )
        );

    public Task Sweep(string fit, FitRecord record) => InTurn(() => database.Sweep(fit, record));

    public Task Clear(string fit) => InTurn(() => database.Clear(fit));

    private static string NameOf(long generation) =>
        generation.ToString(CultureInfo.InvariantCulture);

    private Task ThroughProvider(Func<IGrainStorage, Task> work) =>
        InTurn(async () =>
        {
            try
            {
                await work(await provider.Started().ConfigureAwait(false)).ConfigureAwait(false);
            }
            catch (Exception error) when (error is DbException or SocketException)
            {
                // Orleans would not carry the driver's own exception to the caller.
                throw database.ExplainWrite(error);
            }
        });

    private Task InTurn(Action work) =>
        InTurn(() =>
        {
            work();
            return Task.CompletedTask;
        });

    /// <summary>
    /// On the thread pool, because SQLite's driver blocks even in its asynchronous calls.
    /// </summary>
    private async Task InTurn(Func<Task> work)
    {
        await database.Turn.WaitAsync().ConfigureAwait(false);
        try
        {
            await Task.Run(work).ConfigureAwait(false);
        }
        finally
        {
            database.Turn.Release();
        }
    }
}

using System.Globalization;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Storage;
using SparseLme.Grains;

namespace SparseLme.Silo;

/// <summary>Keeps records through Orleans' ADO.NET storage provider, with the generation as the name of the state.</summary>
internal sealed class RecordStore([FromKeyedServices(RecordStore.Provider)] IGrainStorage storage, RecordDatabase database) : IRecordStore
{
    public const string Provider = "fits";

    public async Task<(T? Value, string? Version)> Read<T>(GrainId grain, long generation)
        where T : class
    {
        var state = new GrainState<Payload>();
        await InTurn(() => storage.ReadStateAsync(NameOf(generation), grain, state));
        return (state is { RecordExists: true, State: { } payload } ? RecordCodec.Decode<T>(payload.Bytes.Span) : null, state.ETag);
    }

    public async Task<string?> Write<T>(GrainId grain, long generation, T value, string? version = null)
        where T : class
    {
        // Encoding inside the turn keeps one record's bytes in memory, and not those of everyone who is waiting.
        var state = new GrainState<Payload> { ETag = version };
        await InTurn(async () =>
        {
            state.State = new() { Bytes = RecordCodec.Encode(value) };
            await storage.WriteStateAsync(NameOf(generation), grain, state).ConfigureAwait(false);
            Metrics.RecordsWritten.Add(1);
        });
        return state.ETag;
    }

    // The provider has a transaction for each record, which costs several times what the record does.
    public Task WriteAll(long generation, IReadOnlyList<(GrainId Grain, object Value)> records) =>
        InTurn(() => Task.Run(() => database.Insert(generation, records.Select(record => (record.Grain.Key.ToString(), record.Value)))));

    public Task Sweep(string fit, FitRecord record) => InTurn(() => Task.Run(() => database.Sweep(fit, record)));

    public Task Clear(string fit) => InTurn(() => Task.Run(() => database.Clear(fit)));

    private static string NameOf(long generation) => generation.ToString(CultureInfo.InvariantCulture);

    private async Task InTurn(Func<Task> work)
    {
        await database.Turn.WaitAsync().ConfigureAwait(false);
        try
        {
            await work().ConfigureAwait(false);
        }
        catch (Exception error) when (error is System.Data.Common.DbException or System.Net.Sockets.SocketException)
        {
            // Orleans would not carry the driver's own exception to the caller.
            throw database.ExplainWrite(error);
        }
        finally
        {
            database.Turn.Release();
        }
    }
}

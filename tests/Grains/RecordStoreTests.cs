using Microsoft.Extensions.DependencyInjection;
using Orleans.Storage;
using Orleans.TestingHost;
using SparseLme.Grains;
using SparseLme.Silo;
using SparseLme.Storage;

namespace SparseLme.Tests;

public class RecordStoreTests : Sandbox
{
    private static readonly GrainId Shard = GrainId.Create("shard", "fit/test/0/O'Neil + Zoë");

    [Fact]
    public async Task Folder_keeps_versioned_records_through_the_provider()
    {
        using var database = new FitDatabase(At("fit.db"));
        await KeepsVersionedRecords(database, database.Prepare);
    }

    [Fact]
    public async Task Cluster_keeps_versioned_records_through_the_provider()
    {
        Assert.SkipWhen(Postgres.Programs is null, "PostgreSQL is not installed.");
        await using var server = await Postgres.Create();
        using var database = new ClusterDatabase(server.Connection);
        await KeepsVersionedRecords(database, database.Prepare);
    }

    [Fact]
    public async Task Queries_are_never_taken_from_a_file()
    {
        var fit = await FitTo(
            "fit",
            await SimulateCareers(5),
            Careers.Formula,
            "--iterations",
            "20"
        );
        FitFile.Execute(
            Path.Combine(fit, "fit.db"),
            "UPDATE OrleansQuery SET QueryText = 'DELETE FROM Record'"
        );
        await Succeed("remove", fit, "A0001");
        Assert.Equal(4, Summary(fit).GetProperty("individuals").GetInt32());
    }

    private static async Task KeepsVersionedRecords(RecordDatabase database, Action createTables)
    {
        var builder = new InProcessTestClusterBuilder(1);
        builder.Options.ConfigureFileLogging = false;
        builder.ConfigureSilo(
            (_, silo) => silo.AddFits(database, null).UseInMemoryReminderService()
        );
        builder.ConfigureHost(host => host.Services.AddMessages());
        await using var cluster = builder.Build();
        await cluster.DeployAsync();
        var services = cluster.Silos[0].ServiceProvider;
        var store = services.GetRequiredService<IRecordStore>();

        // The silo has started without the tables, and a use that failed does not spoil the next.
        await Assert.ThrowsAsync<IOException>(() => store.Read<ShardRecord>(Shard, 1));
        createTables();
        Assert.Equal((null, null), await store.Read<ShardRecord>(Shard, 1));

        var first = await store.Write(Shard, 1, Record("a"));
        await Assert.ThrowsAsync<InconsistentStateException>(() =>
            store.Write(Shard, 1, Record("second first writer"))
        );
        var second = await store.Write(Shard, 1, Record("b"), first);
        await Assert.ThrowsAsync<InconsistentStateException>(() =>
            store.Write(Shard, 1, Record("stale"), first)
        );
        var (record, version) = await store.Read<ShardRecord>(Shard, 1);
        Assert.Equal(("b", second), (record.Members.Single().Id, version));

        // The provider and our own statements share the table.
        await store.WriteAll(2, [(Shard, Record("bulk"))]);
        Assert.Equal("bulk", (await store.ReadNamed<ShardRecord>(Shard, 2)).Members.Single().Id);

        var provider = Assert.IsType<AdoNetGrainStorage>(
            await services.GetRequiredService<RecordProvider>().Started()
        );
        await provider.ClearStateAsync("1", Shard, new GrainState<RecordProvider.Payload>());
        await Assert.ThrowsAsync<InconsistentStateException>(() =>
            store.Write(Shard, 1, Record("of a missing row"), second)
        );
        using var connection = database.Source.OpenConnection();
        Assert.Equal(
            [(Shard.Key.ToString(), 2L)],
            connection.Keys("SELECT Grain, Generation FROM Record")
        );

        provider.CurrentOperationalQueries = new(
            "SELECT nothing",
            "SELECT nothing",
            "SELECT nothing",
            null
        );
        await Assert.ThrowsAsync<IOException>(() => store.Read<ShardRecord>(Shard, 2));
        await Assert.ThrowsAsync<IOException>(() =>
            store.Write(Shard, 3, Record("not without the provider"))
        );
    }

    private static ShardRecord Record(string id) => new([new(id, 1, 1, 1)]);
}

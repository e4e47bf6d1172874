using System.Diagnostics;
using SparseLme.Grains;
using SparseLme.Storage;

namespace SparseLme.Tests;

/// <summary>
/// A real PostgreSQL server, and real silos on it. Whatever a test does, the password must reach no
/// log or output.
/// </summary>
public abstract class ClusterSandbox : Sandbox, IAsyncLifetime
{
    internal Postgres Database { get; private set; }

    internal List<ServerProcess> Silos { get; } = [];

    internal string[] OnCluster => ["--cluster", Database.Connection];

    public async ValueTask InitializeAsync()
    {
        Assert.SkipWhen(Postgres.Programs is null, "PostgreSQL is not installed.");
        Database = await Postgres.Create();
    }

    public async ValueTask DisposeAsync()
    {
        Silos.ForEach(silo => silo.Dispose());
        await (Database?.DisposeAsync() ?? ValueTask.CompletedTask);
        List<string> texts =
        [
            .. Silos.Select(silo => silo.Log),
            .. Directory
                .GetFiles(At(""), "*", SearchOption.AllDirectories)
                .Select(File.ReadAllText),
        ];
        Dispose();
        GC.SuppressFinalize(this);
        Assert.DoesNotContain(texts, text => text.Contains(Postgres.Password));
    }

    internal async Task AddSilos(int count, params string[] flags) =>
        await Task.WhenAll(
            Enumerable
                .Range(0, count)
                .Select(_ => AddSilo(ServerProcess.Silo(Database.Connection, flags)))
        );

    internal async Task<ServerProcess> AddSilo(ProcessStartInfo start)
    {
        var silo = await ServerProcess.Start(start);
        lock (Silos)
        {
            Silos.Add(silo);
        }

        return silo;
    }

    /// <summary>
    /// Watches the database alone, so that no call from here revives a coordinator.
    /// </summary>
    internal async Task<FitRecord> Until(string name, Func<FitRecord, bool> holds)
    {
        using var database = new ClusterDatabase(Database.Connection);
        FitRecord record = null;
        await Eventually.Holds(
            () =>
            {
                using var reader = new FitReader(database, GrainKeys.Fit(name));
                return holds(record = reader.Record);
            },
            Logs
        );
        return record;
    }

    internal string Logs() =>
        string.Join("\n\n", Silos.Select(silo => string.Concat(silo.Log.TakeLast(6000))));
}

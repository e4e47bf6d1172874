namespace SparseLme;

/// <summary>An embedded silo that keeps many fits in one SQLite file, in a folder that it has to itself.</summary>
internal sealed class LocalHost : IAsyncDisposable
{
    private readonly IDisposable _lock;
    private readonly FitDatabase _database;
    private readonly Lazy<Task<EmbeddedSilo>> _silo;
    private readonly string? _scratch;

    /// <param name="folder">Null for a temporary one, which goes when the host does.</param>
    public LocalHost(string? folder, int? threads, Action<ISiloBuilder>? configure = null)
    {
        var place = new OutputFolder(folder ?? (_scratch = Directory.CreateTempSubdirectory("sparselme-").FullName));
        (_lock, _database) = (place.Lock(), new(place.Inside("fits.db")));
        _database.Prepare();
        _silo = new(() =>
            Task.Run(async () =>
            {
                // Reminders need not outlast this silo: the next one revives whatever was running.
                var silo = new EmbeddedSilo(_database, threads, builder =>
                {
                    builder.UseInMemoryReminderService();
                    configure?.Invoke(builder);
                });
                await silo.Start();
                return silo;
            })
        );
        Host = new(_database, async () => (await _silo.Value).Grains);
    }

    public FitHost Host { get; }

    public async ValueTask DisposeAsync()
    {
        if (_silo.IsValueCreated)
        {
            await (await _silo.Value).DisposeAsync();
        }

        _database.Close(erase: false);
        _lock.Dispose();
        if (_scratch is not null)
        {
            Directory.Delete(_scratch, recursive: true);
        }
    }
}

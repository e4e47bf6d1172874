namespace SparseLme.Jobs;

/// <summary>
/// An embedded silo that keeps many fits in one SQLite file, in a folder that it has to itself.
/// </summary>
internal sealed class EmbeddedRegistry : IAsyncDisposable
{
    private const string DatabaseName = "fits.db";

    private readonly IDisposable _lock;
    private readonly FitDatabase _database;
    private readonly Lazy<Task<EmbeddedSilo>> _silo;
    private readonly string? _scratch;

    /// <param name="folder">Null for a temporary one, which goes when the registry does.</param>
    /// <param name="erases">Whether a deleted fit must leave no trace in the file.</param>
    public EmbeddedRegistry(
        string? folder,
        int? threads,
        bool erases = false,
        Action<ISiloBuilder>? configure = null
    )
    {
        if (folder is null)
        {
            folder = Directory.CreateTempSubdirectory("sparselme-").FullName;
            _scratch = folder;
        }

        var place = new OutputFolder(folder);
        _lock = place.Lock();
        _database = new(place.Inside(DatabaseName));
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
        Registry = new(_database, async () => (await _silo.Value).Grains)
        {
            PendingErasure = erases ? place.PendingErasure : null,
        };
    }

    public FitRegistry Registry { get; }

    /// <summary>
    /// Deletes the database of a registry that has been disposed of, and its folder if that holds
    /// nothing else.
    /// </summary>
    public static void Discard(string folder)
    {
        Array.ForEach(["", "-wal", "-shm"], ending =>
            File.Delete(Path.Combine(folder, DatabaseName + ending))
        );
        if (Directory.GetFileSystemEntries(folder).Length == 0)
        {
            Directory.Delete(folder);
        }
    }

    public async ValueTask DisposeAsync()
    {
        if (_silo.IsValueCreated)
        {
            await (await _silo.Value).DisposeAsync();
        }

        _database.Close();
        _lock.Dispose();
        if (_scratch is not null)
        {
            Directory.Delete(_scratch, recursive: true);
        }
    }
}

namespace SparseLme.Jobs;

/// <summary>
/// An embedded silo on a folder's fit.db. Its job ends with the process, and so is not durable.
/// </summary>
internal sealed class FolderLink : ICoordinatorLink
{
    private readonly FitDatabase _database;
    private readonly Task<EmbeddedSilo> _silo;
    private readonly CancellationToken _cancellation;
    private bool _hasWritten;

    public FolderLink(FitDatabase database, JobContext context)
    {
        _database = database;
        _silo = Task.Run(async () =>
        {
            var silo = new EmbeddedSilo(_database, context.Threads, builder =>
                builder.KeepIdleGrains()
            );
            await silo.Start();
            return silo;
        });
        _cancellation = context.Cancellation;
    }

    public async Task<JobClient> Open()
    {
        _cancellation.ThrowIfCancellationRequested();
        _hasWritten = true;
        _database.Prepare();
        return new(
            (await _silo).Grains.GetGrain<ICoordinatorGrain>(GrainKeys.LocalFit),
            isDurable: false
        );
    }

    public void Flush() => _database.Flush();

    public void Keep(long generation, RowDeviations deviations) =>
        _database.Insert(generation, [(GrainKeys.Deviations(GrainKeys.LocalFit), deviations)]);

    public async ValueTask DisposeAsync()
    {
        using var database = _database;
        await (await _silo).DisposeAsync();
        database.Latest?.Clear();
        if (_hasWritten)
        {
            database.Close();
        }
    }
}

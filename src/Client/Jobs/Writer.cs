namespace SparseLme;

/// <summary>Runs one job on a folder's fit, in an embedded silo, and publishes it with its outputs.</summary>
internal sealed class Writer(FitFolder folder, int? threads, IProgress<FitProgress>? progress, CancellationToken cancellation) : IAsyncDisposable
{
    private readonly FitDatabase _database = new(folder.Database);
    private Task<EmbeddedSilo>? _silo;
    private IDisposable? _lock;
    private bool _hasWritten;

    public List<string> Warnings { get; } = [];

    /// <summary>Whether the job deletes something that must leave no trace.</summary>
    public bool Erases { get; init; }

    /// <summary>Starts to build the silo, which can go on while the data are read.</summary>
    public Task<EmbeddedSilo> Prepare() => _silo ??= Task.Run(() => new EmbeddedSilo(_database, threads));

    /// <summary>Becomes the folder's one writer, and returns what it holds.</summary>
    public FitRecord Claim()
    {
        _lock ??= folder.Lock();
        var record = folder.Record();
        folder.Settle();
        return record;
    }

    public void Report(string stage) => progress?.Report(new(stage, Warnings));

    /// <param name="ledger">The account to store, given what the individuals made of their new rows.</param>
    public async Task<Fit> Run(Job job, RowChanges changes, Func<RowCounts, Ledger> ledger)
    {
        Report(PopulationTables.NameOf(Phase.Start));
        var silo = await Prepare();
        cancellation.ThrowIfCancellationRequested();
        _hasWritten = true;
        _database.Prepare();
        await silo.Start();
        var client = new JobClient(silo.Grains.GetGrain<ICoordinatorGrain>(GrainKeys.LocalFit));
        var status = await client.Run(job, changes, ledger, status => Report(PopulationTables.NameOf(status.Phase), status), cancellation);
        Report("writing", status);
        var staging = Task.Run(() => folder.Stage(record => record.Working, threads, cancellation), CancellationToken.None);
        await Task.WhenAll(staging, Task.Run(_database.Flush, CancellationToken.None));
        await client.Publish();
        folder.Settle();
        return await staging;
    }

    /// <summary>Writes the published fit's outputs again.</summary>
    public Fit Rewrite()
    {
        var fit = folder.Stage(record => record.Published, threads, cancellation);
        folder.Settle();
        return fit;
    }

    public async ValueTask DisposeAsync()
    {
        try
        {
            if (_silo is not null)
            {
                await (await _silo).DisposeAsync();
            }

            if (_hasWritten)
            {
                folder.Settle();
                _database.Close(Erases);
            }
        }
        finally
        {
            _lock?.Dispose();
            await _database.DisposeAsync();
        }
    }

    private void Report(string stage, JobStatus status) =>
        progress?.Report(new(stage, Warnings) { Iteration = status.Iteration, Objective = status.Objective, LeastEss = status.LeastEss });
}

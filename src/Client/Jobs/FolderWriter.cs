namespace SparseLme;

/// <summary>Runs a job in an embedded silo. The outputs are written before the job is published, so that the two always match.</summary>
internal sealed class FolderWriter(FitFolder folder, JobContext context) : Writer(folder, context)
{
    private readonly FitDatabase _database = new(folder.Outputs.Database);
    private Task<EmbeddedSilo>? _silo;
    private bool _hasWritten;

    public override void Prepare() => _silo ??= Task.Run(() => new EmbeddedSilo(_database, Context.Threads));

    public override async Task<Fit> Run(JobPlan plan)
    {
        Report(PopulationTables.NameOf(Phase.Start));
        Prepare();
        var silo = await _silo!;
        Context.Cancellation.ThrowIfCancellationRequested();
        _hasWritten = true;
        _database.Prepare();
        await silo.Start();
        var client = new JobClient(silo.Grains.GetGrain<ICoordinatorGrain>(GrainKeys.LocalFit), isDurable: false);
        await client.Submit(plan, Context.Cancellation);
        await Follow(client);
        var staging = Task.Run(() => Stage(record => record.Working!));
        await Task.WhenAll(staging, Task.Run(_database.Flush));
        await client.Publish();
        File.Delete(folder.Outputs.ClusterLink);
        return await staging;
    }

    public override async ValueTask DisposeAsync()
    {
        try
        {
            if (_silo is not null)
            {
                await (await _silo).DisposeAsync();
            }

            if (_hasWritten)
            {
                folder.Outputs.Settle(() => folder.Record().Published);
                _database.Close(Context.Erases);
            }
        }
        finally
        {
            await base.DisposeAsync();
            _database.Dispose();
        }
    }
}

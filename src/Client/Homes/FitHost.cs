namespace SparseLme;

/// <summary>Silos that keep many fits by name, and see their jobs through without a client: a cluster, or a lone server.</summary>
/// <param name="Grains">Connects when it is first called, since reading needs only the database.</param>
internal sealed record FitHost(RecordDatabase Database, Func<Task<IGrainFactory>> Grains)
{
    /// <summary>The fits in the order of their names. Each record is read as it is reached.</summary>
    public IEnumerable<(HostedFit Fit, FitRecord Record)> Fits() =>
        Database
            .Fits()
            .Select(key => new HostedFit(this, GrainKeys.NameOf(key)))
            .Select(fit => (Fit: fit, Record: fit.Record()))
            .Where(entry => !entry.Record.IsEmpty);

    /// <summary>Calls the coordinator of every fit that has a job under way.</summary>
    public async Task CallRunning(Func<ICoordinatorGrain, Task> call)
    {
        var grains = await Grains();
        await Task.WhenAll(
            Fits().Where(entry => entry.Record.IsRunning).Select(entry => call(grains.GetGrain<ICoordinatorGrain>(entry.Fit.Key)))
        );
    }
}

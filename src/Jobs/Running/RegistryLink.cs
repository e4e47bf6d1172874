namespace SparseLme.Jobs;

/// <summary>Silos that were there before the job, and will finish it without us.</summary>
internal sealed class RegistryLink : ICoordinatorLink
{
    private readonly RegisteredFit _fit;
    private readonly Task<JobClient> _client;

    public RegistryLink(RegisteredFit fit, CancellationToken cancellation)
    {
        _fit = fit;
        _client = fit.Client(cancellation);
        _client.Ignore();
    }

    public async Task<JobClient> Open()
    {
        var client = await _client;
        _fit.LabelOutputs();
        return client;
    }

    public void Flush() { }

    public void Keep(long generation, RowDeviations deviations) { }

    public ValueTask DisposeAsync() => ValueTask.CompletedTask;
}

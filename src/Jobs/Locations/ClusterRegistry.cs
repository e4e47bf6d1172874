namespace SparseLme.Jobs;

/// <summary>The registry of a cluster, from outside it.</summary>
internal sealed class ClusterRegistry : IAsyncDisposable
{
    private static readonly TimeSpan ConnectPatience = TimeSpan.FromSeconds(15);

    private readonly ClusterDatabase _database;
    private readonly MutualTls? _tls;
    private readonly Lock _connecting = new();
    private Task<ClusterClient>? _client;

    /// <summary>
    /// Checks that the database answers. The silos are reached when there is first a job for them.
    /// </summary>
    public ClusterRegistry(string connectionString, string? tlsFolder)
    {
        _database = new(connectionString);
        _tls = tlsFolder is null ? null : new(tlsFolder);
        _database.CheckReady();
        Registry = new(_database, Grains);
    }

    public FitRegistry Registry { get; }

    public async ValueTask DisposeAsync()
    {
        if (_client is { IsCompletedSuccessfully: true })
        {
            await _client.Result.DisposeAsync().ConfigureAwait(false);
        }

        _database.Dispose();
    }

    private async Task<IGrainFactory> Grains()
    {
        Task<ClusterClient> client;
        lock (_connecting)
        {
            if (_client is null or { IsFaulted: true })
            {
                _client = Task.Run(Connect);
            }

            client = _client;
        }

        return (await client).Grains;
    }

    private async Task<ClusterClient> Connect()
    {
        var client = new ClusterClient(_database, _tls);
        using var patience = new CancellationTokenSource(ConnectPatience);
        try
        {
            await client.Start(patience.Token).WaitAsync(patience.Token);
            return client;
        }
        catch (Exception error) when (Failures.MayPass(error))
        {
            await client.DisposeAsync();
            throw new IOException(
                $"No silo listed in {_database.Name} answers. Check that sparselme serve is running, and that --tls matches it.",
                error
            );
        }
    }
}

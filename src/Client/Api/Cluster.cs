namespace SparseLme;

/// <summary>
/// A connection to the silos that <c>sparselme serve</c> runs on one PostgreSQL database. Fits live there under names,
/// and their jobs go on without a client: cancelling a call only stops the wait.
/// </summary>
public sealed class Cluster : IAsyncDisposable
{
    private static readonly TimeSpan ConnectPatience = TimeSpan.FromSeconds(15);

    private readonly ClusterDatabase _database;
    private readonly MutualTls? _tls;
    private readonly Lock _connecting = new();
    private Task<ClusterClient>? _client;

    private Cluster(ClusterDatabase database, MutualTls? tls) => (_database, _tls, Host) = (database, tls, new(database, Grains));

    internal FitHost Host { get; }

    /// <summary>Checks that the database answers. The silos are reached when there is first a job for them.</summary>
    /// <param name="connectionString">As Npgsql reads it: <c>Host=…;Database=…;Username=…;Password=…</c>.</param>
    /// <param name="tlsFolder">A folder with tls.crt, tls.key and ca.crt, if the silos ask for mutual TLS.</param>
    public static Task<Cluster> ConnectAsync(string connectionString, string? tlsFolder = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(connectionString);
        return Task.Run(
            () =>
            {
                var cluster = new Cluster(new(connectionString), tlsFolder is null ? null : new(tlsFolder));
                cluster._database.CheckReady();
                return cluster;
            },
            cancellation
        );
    }

    /// <summary>As <see cref="Fit.CreateAsync"/>. The folder gets the output files, and the fit's name in cluster.json.</summary>
    /// <param name="name">By default the name that the folder has already, or else a new one.</param>
    public Task<Fit> CreateAsync(
        DataSource data,
        string formula,
        string folder,
        FitOptions? options = null,
        string? name = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(data);
        ArgumentNullException.ThrowIfNull(formula);
        return Invariant.Run(
            () => NewFit.Run(HostedFit.For(Host, new(folder), name), data, formula, options ?? new(), progress, cancellation),
            cancellation
        );
    }

    /// <summary>Opens the fit that a folder's cluster.json names, as it last finished.</summary>
    public Task<Fit> OpenAsync(string folder, CancellationToken cancellation = default)
    {
        var outputs = new OutputFolder(folder);
        var name = HostedFit.LinkedName(outputs)
            ?? throw new InputException($"{folder} has no cluster.json that names a fit. Link it to one with: sparselme fits attach");
        return Fit.Open(new HostedFit(Host, name, outputs), cancellation);
    }

    /// <summary>Waits for any job that a fit has under way, and writes its output files to a folder.</summary>
    public Task<Fit> AttachAsync(
        string name,
        string folder,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellation = default
    ) =>
        Invariant.Run(
            async () =>
            {
                await using var writer = new HostedFit(Host, name, new(folder)).NewWriter(
                    new(null, progress, cancellation, WithReport: true)
                );
                return await writer.Attach();
            },
            cancellation
        );

    /// <summary>All the fits, in the order of their names.</summary>
    public Task<IReadOnlyList<ClusterFit>> ListAsync(CancellationToken cancellation = default) =>
        Task.Run<IReadOnlyList<ClusterFit>>(
            () => [.. Host.Fits().Select(entry => new ClusterFit(entry.Fit.Name, entry.Record))],
            cancellation
        );

    /// <summary>Stops a fit's job at a checkpoint. What had finished before stays as it was.</summary>
    public Task CancelAsync(string name, CancellationToken cancellation = default) =>
        Task.Run(() => new HostedFit(Host, name).Cancel(cancellation), cancellation);

    /// <summary>Stops a fit's job, and deletes the fit from the cluster.</summary>
    public Task DeleteAsync(string name, CancellationToken cancellation = default) =>
        Task.Run(() => new HostedFit(Host, name).Delete(cancellation), cancellation);

    /// <summary>Copies the fit in a folder's fit.db to the cluster, under a name that is free.</summary>
    public Task PushAsync(string folder, string name, CancellationToken cancellation = default) =>
        Task.Run(() => FitTransfer.Push(new(folder), Host, name), cancellation);

    /// <summary>Copies a fit from the cluster to a fit.db in a new folder, with its output files.</summary>
    public Task<Fit> PullAsync(string name, string folder, CancellationToken cancellation = default) =>
        Invariant.Run(() => FitTransfer.Pull(new(Host, name), new(folder), cancellation), cancellation);

    /// <summary>Disconnects. Jobs go on.</summary>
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
            client = _client = _client is null or { IsFaulted: true } ? Task.Run(Connect) : _client;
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

/// <summary>A fit in a cluster's list.</summary>
public sealed record ClusterFit
{
    internal ClusterFit(string name, FitRecord record)
    {
        var (latest, status) = ((record.IsRunning ? record.Working : record.Published ?? record.Working)!, JobStatus.Of(record));
        (Name, State, Formula) = (name, status.Stage.ToString().ToLowerInvariant(), latest.Design.FormulaText);
        (Rows, Individuals) = (latest.Ledger.Rows, latest.Ledger.Individuals);
    }

    /// <summary>The name.</summary>
    public string Name { get; }

    /// <summary>What became of its latest job: running, finished, cancelled or failed.</summary>
    public string State { get; }

    /// <summary>The formula.</summary>
    public string Formula { get; }

    /// <summary>The number of rows.</summary>
    public int Rows { get; }

    /// <summary>The number of individuals.</summary>
    public int Individuals { get; }
}

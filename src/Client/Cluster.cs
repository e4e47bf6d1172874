namespace SparseLme;

/// <summary>
/// A connection to the silos that <c>sparselme serve</c> runs on one PostgreSQL database. Fits live
/// there under names, and their jobs go on without a client: cancelling a call only stops the wait.
/// </summary>
public sealed class Cluster : IAsyncDisposable
{
    private readonly ClusterRegistry _connection;

    private Cluster(ClusterRegistry connection) => _connection = connection;

    private FitRegistry Registry => _connection.Registry;

    /// <summary>
    /// Checks that the database answers. The silos are reached when there is first a job for them.
    /// </summary>
    /// <param name="connectionString">
    /// As Npgsql reads it: <c>Host=…;Database=…;Username=…;Password=…</c>.
    /// </param>
    /// <param name="tlsFolder">
    /// A folder with tls.crt, tls.key and ca.crt, if the silos ask for mutual TLS.
    /// </param>
    public static Task<Cluster> ConnectAsync(
        string connectionString,
        string? tlsFolder = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(connectionString);
        return Task.Run(() => new Cluster(new(connectionString, tlsFolder)), cancellation);
    }

    /// <summary>
    /// As <see cref="Fit.CreateAsync"/>. The folder gets the output files, and the fit's name in
    /// cluster.json.
    /// </summary>
    /// <param name="name">
    /// By default the name that the folder has already, or else a new one.
    /// </param>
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
        return Fit.From(
            () =>
                NewFit.Run(
                    RegisteredFit.For(Registry, new(folder), name),
                    (options ?? new()).ToRequest(data, formula),
                    FitProgress.To(progress),
                    cancellation
                ),
            cancellation
        );
    }

    /// <summary>Opens the fit that a folder's cluster.json names, as it last finished.</summary>
    public Task<Fit> OpenAsync(string folder, CancellationToken cancellation = default) =>
        Fit.Open(RegisteredFit.LinkedTo(Registry, new(folder)), cancellation);

    /// <summary>
    /// Waits for any job that a fit has under way, and writes its output files to a folder.
    /// </summary>
    public Task<Fit> AttachAsync(
        string name,
        string folder,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellation = default
    ) =>
        Fit.From(
            () =>
                FitTransfer.Attach(
                    new(Registry, name, new(folder)),
                    new(null, FitProgress.To(progress), cancellation)
                ),
            cancellation
        );

    /// <summary>All the fits, in the order of their names.</summary>
    public Task<IReadOnlyList<ClusterFit>> ListAsync(CancellationToken cancellation = default) =>
        Task.Run<IReadOnlyList<ClusterFit>>(
            () => [.. Registry.Fits().Select(entry => new ClusterFit(entry))],
            cancellation
        );

    /// <summary>
    /// Stops a fit's job at a checkpoint. What had finished before stays as it was.
    /// </summary>
    public Task CancelAsync(string name, CancellationToken cancellation = default) =>
        Task.Run(() => new RegisteredFit(Registry, name).Cancel(cancellation), cancellation);

    /// <summary>Stops a fit's job, and deletes the fit from the cluster.</summary>
    public Task DeleteAsync(string name, CancellationToken cancellation = default) =>
        Task.Run(() => new RegisteredFit(Registry, name).Delete(cancellation), cancellation);

    /// <summary>
    /// Copies the fit in a folder's fit.db to the cluster, under a name that is free.
    /// </summary>
    public Task PushAsync(string folder, string name, CancellationToken cancellation = default) =>
        Task.Run(() => FitTransfer.Push(new(folder), new(Registry, name)), cancellation);

    /// <summary>
    /// Copies a fit from the cluster to a fit.db in a new folder, with its output files.
    /// </summary>
    public Task<Fit> PullAsync(
        string name,
        string folder,
        CancellationToken cancellation = default
    ) =>
        Fit.From(
            () => FitTransfer.Pull(new(Registry, name), new(folder), cancellation),
            cancellation
        );

    /// <summary>Disconnects. Jobs go on.</summary>
    public ValueTask DisposeAsync() => _connection.DisposeAsync();
}

/// <summary>A fit in a cluster's list.</summary>
public sealed record ClusterFit
{
    internal ClusterFit(FitEntry entry)
    {
        Name = entry.Fit.Name;
        State = entry.State;
        Formula = entry.Formula;
        Rows = entry.Rows;
        Individuals = entry.Individuals;
    }

    /// <summary>The name.</summary>
    public string Name { get; }

    /// <summary>
    /// What became of its latest job: running, finished, cancelled or failed. It is damaged or
    /// newer if the fit cannot be read.
    /// </summary>
    public string State { get; }

    /// <summary>The formula.</summary>
    public string Formula { get; }

    /// <summary>The number of rows.</summary>
    public int Rows { get; }

    /// <summary>The number of individuals.</summary>
    public int Individuals { get; }
}

namespace SparseLme.Cli;

/// <summary>
/// The flags that send a command's work to a cluster, and the fits that follow from them.
/// </summary>
internal sealed class ClusterFlags(Command command)
{
    private readonly Func<ParseResult, string?> _connection = command.Text(
        "--cluster",
        "CONNECTION",
        "A cluster's PostgreSQL connection string. [default: SPARSELME_CLUSTER]"
    );

    private readonly Func<ParseResult, string?> _tls = command.Text(
        "--tls",
        "DIR",
        "A folder with tls.crt, tls.key and ca.crt, for mutual TLS with silos. [default: SPARSELME_TLS]"
    );

    public static string? Variable(string name) =>
        Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;

    public string? Connection(ParseResult parsed) =>
        _connection(parsed) ?? Variable("SPARSELME_CLUSTER");

    public string? Tls(ParseResult parsed) => _tls(parsed) ?? Variable("SPARSELME_TLS");

    /// <summary>Null if no cluster has been named.</summary>
    public ClusterRegistry? Connect(ParseResult parsed) =>
        Connection(parsed) is { } connection ? new(connection, Tls(parsed)) : null;

    /// <summary>
    /// A folder that has a fit.db holds its own fit, whether or not a cluster has been named.
    /// </summary>
    public static FitLocation Locate(ClusterRegistry? cluster, string folder, Terminal terminal)
    {
        if (cluster is null)
        {
            return new FolderFit(folder);
        }

        if (!File.Exists(new OutputFolder(folder).Database))
        {
            return RegisteredFit.LinkedTo(cluster.Registry, new(folder));
        }

        terminal.Warn([
            $"{folder} holds its own fit.db, so the cluster is not used for it. To copy it there: sparselme fits push",
        ]);
        return new FolderFit(folder);
    }
}

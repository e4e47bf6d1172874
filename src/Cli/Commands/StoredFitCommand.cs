namespace SparseLme.Cli;

/// <summary>A command whose first argument is the folder of a finished fit.</summary>
internal abstract class StoredFitCommand : Command
{
    private readonly Terminal _terminal;
    private readonly Func<ParseResult, string> _folder;

    protected StoredFitCommand(Terminal terminal, string name, string description)
        : base(name, description) =>
        (_terminal, _folder) = (terminal, this.Positional("DIR", "The folder of a fit."));

    /// <summary>
    /// For a command that only reads the fit. It first finishes what an earlier command has left
    /// undone.
    /// </summary>
    protected void SetAction(Func<ParseResult, FitLocation, CancellationToken, Task> action) =>
        SetJob(
            async (parsed, location, cancellation) =>
            {
                _terminal.Warn(await JobSession.Tidy(location, cancellation));
                await action(parsed, location, cancellation);
            }
        );

    protected void SetJob(Func<ParseResult, FitLocation, CancellationToken, Task> action)
    {
        var flags = new ClusterFlags(this);
        SetAction(
            async (parsed, cancellation) =>
            {
                await using var cluster = flags.Connect(parsed);
                await action(
                    parsed,
                    ClusterFlags.Locate(cluster, _folder(parsed), _terminal),
                    cancellation
                );
            }
        );
    }
}

namespace SparseLme.Cli;

/// <summary>A command whose first argument is the folder of a finished fit.</summary>
internal abstract class StoredFitCommand : Command
{
    private readonly Terminal _terminal;
    private readonly Func<ParseResult, string> _folder;

    protected StoredFitCommand(Terminal terminal, string name, string description)
        : base(name, description) => (_terminal, _folder) = (terminal, this.Positional("DIR", "The folder of a fit."));

    protected void SetAction(Func<ParseResult, Fit, CancellationToken, Task> action)
    {
        var flags = new ClusterFlags(this);
        SetAction(
            async (parsed, cancellation) =>
            {
                await using var cluster = await flags.Connect(parsed, cancellation);
                await action(parsed, await ClusterFlags.Open(cluster, _folder(parsed), _terminal, cancellation), cancellation);
            }
        );
    }
}

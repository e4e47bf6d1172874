using SparseLme.Reports;

namespace SparseLme.Cli;

internal sealed class FitsCommand : Command
{
    public FitsCommand(Terminal terminal)
        : base("fits", "Look after the fits on a cluster.")
    {
        Add(
            Verb("list", "List the fits, as CSV.", [], async (cluster, _, cancellation) =>
                new ResultTable(
                    ["name", "state", "formula"],
                    ["rows", "individuals"],
                    (await cluster.ListAsync(cancellation)).Select(fit => new ResultRow(
                        [fit.Name, fit.State, fit.Formula],
                        fit.Rows,
                        fit.Individuals
                    ))
                ).WriteCsv(terminal.Output)
            )
        );
        Add(
            Verb("attach", "Wait for a fit's job, and write its outputs to a folder.", ["NAME", "DIR"], (cluster, words, cancellation) =>
                ProgressDisplay.Run(terminal, quiet: false, progress => cluster.AttachAsync(words[0], words[1], progress, cancellation))
            )
        );
        Add(
            Verb("cancel", "Stop a fit's job at a checkpoint.", ["NAME"], (cluster, words, cancellation) =>
                cluster.CancelAsync(words[0], cancellation)
            )
        );
        Add(
            Verb("delete", "Delete a fit from the cluster.", ["NAME"], (cluster, words, cancellation) =>
                cluster.DeleteAsync(words[0], cancellation)
            )
        );
        Add(
            Verb("push", "Copy a folder's fit.db to the cluster.", ["DIR", "NAME"], (cluster, words, cancellation) =>
                cluster.PushAsync(words[0], words[1], cancellation)
            )
        );
        Add(
            Verb("pull", "Copy a fit from the cluster to a folder's fit.db.", ["NAME", "DIR"], (cluster, words, cancellation) =>
                cluster.PullAsync(words[0], words[1], cancellation)
            )
        );
    }

    private static Command Verb(
        string name,
        string description,
        string[] arguments,
        Func<Cluster, string[], CancellationToken, Task> action
    )
    {
        var command = new Command(name, description);
        var words = Array.ConvertAll(arguments, argument =>
            command.Positional(argument, argument == "DIR" ? "The fit's folder." : "The fit's name on the cluster.")
        );
        var flags = new ClusterFlags(command);
        command.SetAction(
            async (parsed, cancellation) =>
            {
                await using var cluster = await flags.Connect(parsed, cancellation)
                    ?? throw new InputException("Give --cluster, or set SPARSELME_CLUSTER.");
                await action(cluster, Array.ConvertAll(words, word => word(parsed)), cancellation);
            }
        );
        return command;
    }
}

namespace SparseLme.Cli;

internal sealed class FitsCommand : Command
{
    public FitsCommand(Terminal terminal)
        : base("fits", "Look after the fits on a cluster.")
    {
        Add(
            Verb("list", "List the fits, as CSV.", [], (registry, _, cancellation) =>
                Task.Run(() => List(registry).WriteCsv(terminal.Output), cancellation)
            )
        );
        Add(
            Verb(
                "attach",
                "Wait for a fit's job, and write its outputs to a folder.",
                ["NAME", "DIR"],
                (registry, words, cancellation) =>
                    ProgressDisplay.Run(terminal, quiet: false, progress =>
                        FitTransfer.Attach(
                            new(registry, words[0], new(words[1])),
                            new(null, progress, cancellation)
                        )
                    )
            )
        );
        Add(
            Verb(
                "cancel",
                "Stop a fit's job at a checkpoint.",
                ["NAME"],
                (registry, words, cancellation) =>
                    new RegisteredFit(registry, words[0]).Cancel(cancellation)
            )
        );
        Add(
            Verb(
                "delete",
                "Delete a fit from the cluster.",
                ["NAME"],
                (registry, words, cancellation) =>
                    new RegisteredFit(registry, words[0]).Delete(cancellation)
            )
        );
        Add(
            Verb(
                "push",
                "Copy a folder's fit.db to the cluster.",
                ["DIR", "NAME"],
                (registry, words, cancellation) =>
                    Task.Run(
                        () => FitTransfer.Push(new(words[0]), new(registry, words[1])),
                        cancellation
                    )
            )
        );
        Add(
            Verb(
                "pull",
                "Copy a fit from the cluster to a folder's fit.db.",
                ["NAME", "DIR"],
                (registry, words, cancellation) =>
                    FitTransfer.Pull(new(registry, words[0]), new(words[1]), cancellation)
            )
        );
    }

    private static ResultTable List(FitRegistry registry) =>
        new(
            ["name", "state", "formula"],
            ["rows", "individuals"],
            [
                .. registry
                    .Fits()
                    .Select(entry => new ResultRow(
                        [entry.Fit.Name, entry.State, entry.Formula],
                        entry.Rows,
                        entry.Individuals
                    )),
            ]
        );

    private static Command Verb(
        string name,
        string description,
        string[] arguments,
        Func<FitRegistry, string[], CancellationToken, Task> action
    )
    {
        var command = new Command(name, description);
        var words = Array.ConvertAll(arguments, argument =>
            command.Positional(
                argument,
                argument == "DIR" ? "The fit's folder." : "The fit's name on the cluster."
            )
        );
        var flags = new ClusterFlags(command);
        command.SetAction(
            async (parsed, cancellation) =>
            {
                await using var cluster = flags.Connect(parsed)
                    ?? throw new InputException("Give --cluster, or set SPARSELME_CLUSTER.");
                await action(
                    cluster.Registry,
                    Array.ConvertAll(words, word => word(parsed)),
                    cancellation
                );
            }
        );
        return command;
    }
}

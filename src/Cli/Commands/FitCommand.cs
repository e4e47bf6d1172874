namespace SparseLme.Cli;

internal sealed class FitCommand : Command
{
    public FitCommand(Terminal terminal)
        : base("fit", "Fit a model to a file, and write the results to a folder.")
    {
        var formula = this.Required(
            "--formula",
            "F",
            "As in lme4: \"total ~ age + (spline(age, 20) | athlete)\"."
        );
        var folder = this.Required("--out", "DIR", "The folder for fit.db and the results.");
        var settings = this.Settings<FitSettings>();
        var run = this.Settings<RunSettings>();
        var quiet = this.Quiet();
        var data = this.Data();
        var flags = new ClusterFlags(this);
        var name = this.Text(
            "--name",
            "NAME",
            "The fit's name on the cluster. [default: made from the folder's]"
        );
        SetAction(
            async (parsed, cancellation) =>
            {
                var request = new FitRequest(
                    data(parsed),
                    formula(parsed),
                    settings(parsed),
                    run(parsed)
                );
                await using var cluster = flags.Connect(parsed);
                OptionChecks.Require(
                    cluster is not null || name(parsed) is null,
                    "--name",
                    "left out without --cluster",
                    name(parsed)
                );
                FitLocation location = cluster is null
                    ? new FolderFit(folder(parsed))
                    : RegisteredFit.For(cluster.Registry, new(folder(parsed)), name(parsed));
                try
                {
                    await ProgressDisplay.Run(terminal, quiet(parsed), progress =>
                        NewFit.Run(location, request, progress, cancellation)
                    );
                    return CommandLine.Success;
                }
                catch (OperationCanceledException)
                {
                    terminal.Error(
                        cluster is null
                            ? "Stopped. To go on from here, run the same command with --resume."
                            : "Stopped waiting; a fit that had started goes on. To attach again, run the same command with --resume."
                    );
                    return CommandLine.Failure;
                }
            }
        );
    }
}

namespace SparseLme.Cli;

internal sealed class FitCommand : Command
{
    public FitCommand(Terminal terminal)
        : base("fit", "Fit a model to a file, and write the results to a folder.")
    {
        var formula = this.Required("--formula", "F", "As in lme4: \"total ~ age + (spline(age, 20) | athlete)\".");
        var folder = this.Required("--out", "DIR", "The folder for fit.db and the results.");
        var options = ModelOptions(this);
        var threads = this.Threads();
        var checkpoint = this.Number<double>("--checkpoint", "SECONDS", "The time between checkpoints. [default: by their cost]");
        var resume = this.Switch("--resume", "Go on from the folder's checkpoint, or run its finished fit further.");
        var force = this.Switch("--force", "Replace the folder's finished fit.");
        var noReport = this.Switch("--no-report", "Leave out report.html.");
        var quiet = this.Quiet();
        var data = this.Data();
        var flags = new ClusterFlags(this);
        var name = this.Text("--name", "NAME", "The fit's name on the cluster. [default: made from the folder's]");
        SetAction(
            async (parsed, cancellation) =>
            {
                OptionChecks.Require(checkpoint(parsed) is null or (>= 0 and <= 1e9), "--checkpoint", "from 0 to 1e9", checkpoint(parsed));
                var all = options(parsed) with
                {
                    Threads = threads(parsed),
                    CheckpointInterval = checkpoint(parsed) is { } seconds ? TimeSpan.FromSeconds(seconds) : null,
                    Resume = resume(parsed),
                    Force = force(parsed),
                    WriteReport = !noReport(parsed),
                };
                await using var cluster = await flags.Connect(parsed, cancellation);
                OptionChecks.Require(cluster is not null || name(parsed) is null, "--name", "left out without --cluster", name(parsed));
                try
                {
                    await ProgressDisplay.Run(terminal, quiet(parsed), progress =>
                        cluster?.CreateAsync(data(parsed), formula(parsed), folder(parsed), all, name(parsed), progress, cancellation)
                        ?? Fit.CreateAsync(data(parsed), formula(parsed), folder(parsed), all, progress, cancellation)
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

    private static Func<ParseResult, FitOptions> ModelOptions(Command command)
    {
        var errors = command.Text("--errors", "skew-t|normal|t|skew-normal", "The law of the errors. [default: skew-t]");
        var method = command.Choice(
            "--method",
            "The exact posterior, or the paper's algorithm (vb, or em). [default: refined]",
            "refined",
            "vb",
            "em"
        );
        var ess = command.Number<int>("--ess", "N", "The effective sample size to run for. [default: 100]");
        var iterations = command.Number<int>("--iterations", "N", "Run exactly N iterations, in place of the stopping rule.");
        var cap = command.Number<int>("--max-iterations", "N", "Where the stopping rule gives up.");
        var chains = command.Number<int>("--chains", "N", "Independent chains, from dispersed starts. [default: 1]");
        var seed = command.Number<long>("--seed", "N", "Fixes the result. [default: 1]");
        var window = command.Number<int>("--window", "K", "vb: the models that each individual keeps. [default: 30]");
        var updates = command.Number<long>("--updates", "L", "vb: window updates in an iteration, in all. [default: 60 per individual]");
        var allocation = command.Choice(
            "--allocation",
            "vb: how the updates are shared out. [default: multinomial]",
            "multinomial",
            "equal"
        );
        var epsilon = command.Number<double>("--epsilon", "E", "vb: skip models of this weight or less. [default: 0.0001]");
        var latents = command.Choice("--latents", "vb: how the latents' moments are found. [default: exact]", "exact", "sampled");
        var tolerance = command.Number<double>("--tolerance", "T", "vb: stop below this gain per row and iteration. [default: 1e-7]");
        return parsed =>
        {
            var defaults = new FitOptions();
            return new()
            {
                Errors = errors(parsed) ?? defaults.Errors,
                Method = method(parsed) is "vb" or "em" ? FitMethod.Variational : FitMethod.Refined,
                Ess = ess(parsed) ?? defaults.Ess,
                Iterations = iterations(parsed),
                MaxIterations = cap(parsed),
                Chains = chains(parsed) ?? defaults.Chains,
                EqualShares = allocation(parsed) == "equal",
                Seed = seed(parsed) ?? defaults.Seed,
                Window = window(parsed) ?? defaults.Window,
                Updates = updates(parsed),
                Epsilon = epsilon(parsed) ?? defaults.Epsilon,
                SampleLatents = latents(parsed) == "sampled",
                Tolerance = tolerance(parsed) ?? defaults.Tolerance,
            };
        };
    }
}

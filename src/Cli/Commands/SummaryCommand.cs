namespace SparseLme.Cli;

internal sealed class SummaryCommand : StoredFitCommand
{
    public SummaryCommand(Terminal terminal)
        : base(terminal, "summary", "Print a fit's estimates.")
    {
        var json = this.Switch("--json", "Print the contents of summary.json.");
        var all = this.Switch(
            "--all",
            "Show the model's own parameters and its priors too. The JSON always has them."
        );
        SetAction(
            (parsed, fit, cancellation) =>
            {
                terminal.Show(new(fit, fit.Summary(cancellation), []), json(parsed), all(parsed));
                return Task.CompletedTask;
            }
        );
    }
}

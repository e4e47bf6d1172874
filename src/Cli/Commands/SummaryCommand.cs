namespace SparseLme.Cli;

internal sealed class SummaryCommand : Command
{
    public SummaryCommand(Terminal terminal)
        : base("summary", "Print a fit's estimates.")
    {
        var folder = this.Folder();
        var json = this.Switch("--json", "Print the contents of summary.json.");
        SetAction(async (parsed, cancellation) => terminal.Show(await Fit.OpenAsync(folder(parsed), cancellation), json(parsed)));
    }
}

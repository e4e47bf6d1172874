namespace SparseLme.Cli;

internal sealed class TrajectoriesCommand : StoredFitCommand
{
    public TrajectoriesCommand(Terminal terminal)
        : base(
            terminal,
            "trajectories",
            "Write individuals' curves with their bands, for plotting."
        )
    {
        var ids = this.Several("--id", "ID...", "The individuals. [default: all]");
        var results = this.Switch(
            "--results",
            "Write their results along the same axis, in place of the curves."
        );
        var output = this.Output();
        this.Quiet();
        SetAction(
            (parsed, fit, cancellation) =>
            {
                var table = fit.Read(
                    null,
                    stored => CareerTables.Of(stored, ids(parsed), results(parsed)),
                    cancellation
                );
                terminal.WriteTable(output(parsed), table.WriteCsv);
                return Task.CompletedTask;
            }
        );
    }
}

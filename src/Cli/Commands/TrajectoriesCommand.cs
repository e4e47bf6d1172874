namespace SparseLme.Cli;

internal sealed class TrajectoriesCommand : StoredFitCommand
{
    public TrajectoriesCommand(Terminal terminal)
        : base(terminal, "trajectories", "Write individuals' curves with their bands, for plotting.")
    {
        var ids = this.Several("--id", "ID...", "The individuals. [default: all]");
        var results = this.Switch("--results", "Write their results along the same axis, in place of the curves.");
        var output = this.Output();
        var computed = this.Computed();
        this.Quiet();
        SetAction(
            async (parsed, fit, cancellation) =>
            {
                var columns = await computed(parsed);
                var curves = fit.Read(
                    null,
                    stored => new CareerCurves(
                        stored with
                        {
                            Computed = columns,
                        },
                        ids(parsed) is [_, ..] named ? stored.Named(stored.Spelt(named)) : stored.Members()
                    ),
                    cancellation
                );
                terminal.WriteTable(
                    output(parsed),
                    (results(parsed) ? CareerTables.Results(curves) : CareerTables.Curves(curves)).WriteCsv
                );
            }
        );
    }
}

namespace SparseLme.Cli;

internal sealed class UpdateCommand : StoredFitCommand
{
    public UpdateCommand(Terminal terminal)
        : base(terminal, "update", "Add new results to a fit.")
    {
        var individualsOnly = this.Switch("--individuals-only", "Refit only those with new rows, and leave the population as it is.");
        var replace = this.Switch("--replace", "Swap the rows of the file's individuals for those in the file.");
        var threads = this.Threads();
        var quiet = this.Quiet();
        var data = this.Data();
        SetAction(
            async (parsed, fit, cancellation) =>
            {
                var options = new UpdateOptions
                {
                    IndividualsOnly = individualsOnly(parsed),
                    Replace = replace(parsed),
                    Threads = threads(parsed),
                };
                await ProgressDisplay.Run(terminal, quiet(parsed), progress =>
                    fit.UpdateAsync(data(parsed), options, progress, cancellation)
                );
            }
        );
    }
}

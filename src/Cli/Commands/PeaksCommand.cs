namespace SparseLme.Cli;

internal sealed class PeaksCommand : StoredFitCommand
{
    public PeaksCommand(Terminal terminal)
        : base(terminal, "peaks", "Say when each individual is at their best.")
    {
        var better = this.Better();
        var output = this.Output();
        var threads = this.Threads();
        this.Quiet();
        SetAction(
            (parsed, fit, cancellation) =>
            {
                var peaks = Screening.Peaks(
                    fit,
                    better(parsed),
                    threads(parsed),
                    null,
                    cancellation
                );
                terminal.WriteTable(output(parsed), peaks.WriteCsv);
                return Task.CompletedTask;
            }
        );
    }
}

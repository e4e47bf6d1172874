namespace SparseLme.Cli;

internal sealed class PeaksCommand : StoredFitCommand
{
    public PeaksCommand(Terminal terminal)
        : base(terminal, "peaks", "Say when each individual is at their best.")
    {
        var better = this.Required("--better", "higher|lower", "Which way a result improves.");
        var (output, threads) = (this.Output(), this.Threads());
        var computed = this.Computed();
        this.Quiet();
        SetAction(
            async (parsed, fit, cancellation) =>
            {
                var peaks = Screening.Peaks(fit, better(parsed), threads(parsed), await computed(parsed), cancellation);
                terminal.WriteTable(output(parsed), peaks.WriteCsv);
            }
        );
    }
}

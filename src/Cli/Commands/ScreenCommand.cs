namespace SparseLme.Cli;

internal sealed class ScreenCommand : StoredFitCommand
{
    public ScreenCommand(Terminal terminal)
        : base(terminal, "screen", $"Rank careers by their largest gain, or score new results. {GainScreen.Caveat}")
    {
        var data = this.OptionalData("New results to score, in place of ranking the careers.");
        var better = this.Required("--better", "higher|lower", "Which way a result improves.");
        var span = this.Number<double>(
            "--span",
            "S",
            "The longest time that a gain may take, in the units of the spline's variable. [default: 1]"
        );
        var gain = this.Number<double>("--gain", "G", "The gain that counts as unusual. [default: the 95% quantile of the population's]");
        var output = this.Output();
        this.Quiet();
        SetAction(
            async (parsed, fit, cancellation) =>
            {
                if (data(parsed) is not { } results)
                {
                    var screen = Screening.Careers(fit, better(parsed), span(parsed), gain(parsed), cancellation);
                    terminal.WriteTable(output(parsed), screen.Table.WriteCsv);
                    terminal.Note(screen.Note);
                    return;
                }

                OptionChecks.Require(
                    (span(parsed) ?? gain(parsed)) is null,
                    span(parsed) is null ? "--gain" : "--span",
                    "left out when DATA is given",
                    span(parsed) ?? gain(parsed)
                );
                InputGuard.RefuseToOverwrite(results.Path, output(parsed));
                var (table, warnings) = await Screening.Results(fit, results, better(parsed), cancellation);
                terminal.WriteTable(output(parsed), table.WriteCsv);
                terminal.Warn(warnings);
                terminal.Note(GainScreen.Caveat);
            }
        );
    }
}

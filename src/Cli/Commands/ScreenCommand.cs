namespace SparseLme.Cli;

internal sealed class ScreenCommand : StoredFitCommand
{
    public ScreenCommand(Terminal terminal)
        : base(
            terminal,
            "screen",
            $"Rank careers by their largest gain, or score new results. {GainScreen.Caveat}"
        )
    {
        var data = this.OptionalData("New results to score, in place of ranking the careers.");
        var better = this.Better();
        var settings = this.Settings<ScreenSettings>();
        var output = this.Output();
        this.Quiet();
        SetAction(
            async (parsed, fit, cancellation) =>
            {
                if (data(parsed) is not { } results)
                {
                    var screen = Screening.Careers(
                        fit,
                        better(parsed),
                        settings(parsed).Span,
                        settings(parsed).Gain,
                        cancellation
                    );
                    terminal.WriteTable(output(parsed), screen.Table.WriteCsv);
                    terminal.Note(screen.Note);
                    return;
                }

                settings(parsed).RefuseForResults();
                InputGuard.RefuseToOverwrite(results.Path, output(parsed));
                var (table, warnings) = await Screening.Results(
                    fit,
                    results,
                    better(parsed),
                    cancellation
                );
                terminal.WriteTable(output(parsed), table.WriteCsv);
                terminal.Warn(warnings);
                terminal.Note(GainScreen.Caveat);
            }
        );
    }
}

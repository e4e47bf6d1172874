namespace SparseLme.Cli;

internal sealed class BacktestCommand : StoredFitCommand
{
    public BacktestCommand(Terminal terminal)
        : base(
            terminal,
            "backtest",
            "Fit again before each cut-off, and score the forecasts of what followed."
        )
    {
        var settings = this.Settings<BacktestSettings>();
        var output = this.Output();
        var rows = this.Text("--rows", "FILE", "Where to write each result beside its forecast.");
        var figures = this.Text(
            "--figures",
            "FOLDER",
            "Where to draw the calibration plot. [default: DIR/figures]"
        );
        var quiet = this.Quiet();
        SetAction(
            async (parsed, fit, cancellation) =>
            {
                var result = await new Backtest(
                    settings(parsed),
                    terminal.Commentary(quiet(parsed)),
                    cancellation
                ).Run(fit);
                terminal.WriteTable(output(parsed), result.Table().WriteCsv);
                if (rows(parsed) is { } path)
                {
                    terminal.WriteTable(path, result.Rows().WriteCsv);
                }

                Draw(
                    terminal,
                    figures(parsed) is { } folder ? new(folder) : fit.Outputs!.Figures,
                    result.Calibration
                );
            }
        );
    }

    /// <summary>The scores are written by now, so a folder that cannot be written is no failure.</summary>
    private static void Draw(Terminal terminal, OwnFiles folder, Figure figure)
    {
        var warnings = new List<string>();
        try
        {
            terminal.Note(
                $"The calibration plot is {FigureFiles.Write(folder, [figure], warnings)[0]}.{{svg,png,csv}}"
            );
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            warnings.Add(
                $"Cannot draw the calibration plot: {error.Message} Give another folder with --figures."
            );
        }

        terminal.Warn(warnings);
    }
}

namespace SparseLme.Cli;

internal sealed class PredictCommand : StoredFitCommand
{
    public PredictCommand(Terminal terminal)
        : base(terminal, "predict", "Predict the rows of a file, with intervals.")
    {
        var settings = this.Settings<PredictSettings>();
        var output = this.Output();
        this.Quiet();
        var data = this.Data();
        SetAction(
            async (parsed, fit, cancellation) =>
            {
                InputGuard.RefuseToOverwrite(data(parsed).Path, output(parsed));
                var (predictions, warnings) = await Predicting.Run(
                    fit,
                    data(parsed),
                    settings(parsed),
                    cancellation
                );
                terminal.WriteTable(output(parsed), predictions.Table().WriteCsv);
                terminal.Warn(warnings);
            }
        );
    }
}

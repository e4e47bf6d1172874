namespace SparseLme.Cli;

internal sealed class PredictCommand : StoredFitCommand
{
    public PredictCommand(Terminal terminal)
        : base(terminal, "predict", "Predict the rows of a file, with intervals.")
    {
        var level = this.Number<double>("--level", "P", "The probability that a prediction interval holds. [default: 0.95]");
        var population = this.Switch("--population", "Treat every row as a new individual's.");
        var output = this.Output();
        var threads = this.Threads();
        this.Quiet();
        var data = this.Data();
        SetAction(
            async (parsed, fit, cancellation) =>
            {
                var options = new PredictOptions { Population = population(parsed), Threads = threads(parsed) };
                var predictions = await fit.PredictAsync(
                    data(parsed),
                    options with
                    {
                        Level = level(parsed) ?? options.Level,
                    },
                    cancellation
                );
                terminal.WriteTable(output(parsed), predictions.WriteCsv);
                terminal.Warn(predictions.Warnings);
            }
        );
    }
}

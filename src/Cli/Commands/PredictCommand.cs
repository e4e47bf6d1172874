namespace SparseLme.Cli;

internal sealed class PredictCommand : StoredFitCommand
{
    public PredictCommand(Terminal terminal)
        : base(terminal, "predict", "Predict the rows of a file, with intervals.")
    {
        var settings = this.Settings<PredictSettings>();
        SetQuestion((parsed, question, data) => Predicting.Table(question, data, settings(parsed)));
    }
}

namespace SparseLme.Jobs;

/// <summary>
/// The <c>predict</c> command, for the command line, the API and the service alike.
/// </summary>
internal static class Predicting
{
    public static async Task<(PredictionTable Table, List<string> Warnings)> Run(
        FitLocation location,
        TableSource data,
        PredictSettings settings,
        CancellationToken cancellation
    )
    {
        var warnings = new List<string>();
        var table = await data.ReadWith(() => location.Snapshot().Design.Formula, warnings);
        return (location.Read(settings.Threads, Predict, cancellation), warnings);

        PredictionTable Predict(StoredFit fit) =>
            new(
                fit,
                NewRows.Read(
                    fit.Vocabulary,
                    table,
                    data.Settings,
                    settings.ScopeFor(fit.Snapshot.Design.Formula),
                    warnings
                ),
                settings.Interval == PredictSettings.NoInterval ? null : settings.Level,
                warnings,
                isLinear: settings.Type == PredictSettings.OfLink
            );
    }
}

namespace SparseLme.Jobs;

/// <summary>
/// The <c>predict</c> command, for the command line, the API and the service alike.
/// </summary>
internal static class Predicting
{
    /// <summary>The rows with their predictions, or else with <c>--draws</c> the draws.</summary>
    public static Task<(ResultTable Table, List<string> Warnings)> Table(
        Question question,
        TableSource data,
        PredictSettings settings
    ) => question.About(data, settings.Threads, (fit, table, warnings) =>
        {
            var rows = Read(fit, table, data.Settings, settings, warnings);
            return settings.Draws is null
                ? Predict(fit, rows, settings, warnings).Table()
                : Draw(fit, rows, settings).Long(settings.Drawn, warnings);
        });

    public static Task<(PredictionTable Table, List<string> Warnings)> Run(
        Question question,
        TableSource data,
        PredictSettings settings
    ) =>
        question.About(data, settings.Threads, (fit, table, warnings) =>
            Predict(fit, Read(fit, table, data.Settings, settings, warnings), settings, warnings)
        );

    /// <summary>For each row, its draws, or null if it cannot be predicted.</summary>
    public static Task<(double[]?[] Draws, List<string> Warnings)> Draws(
        Question question,
        TableSource data,
        PredictSettings settings
    ) =>
        question.About(data, settings.Threads, (fit, table, warnings) =>
            Draw(fit, Read(fit, table, data.Settings, settings, warnings), settings)
                .Values(settings.Drawn, warnings)
        );

    private static NewRows Read(
        StoredFit fit,
        Table table,
        ReadSettings reading,
        PredictSettings settings,
        List<string> warnings
    ) =>
        NewRows.Read(
            fit.Vocabulary,
            table,
            reading,
            settings.ScopeFor(fit.Snapshot.Design.Formula),
            warnings
        );

    private static RowDraws Draw(StoredFit fit, NewRows rows, PredictSettings settings) =>
        new(fit, rows, settings.Draws, settings.Seed ?? 1);

    private static PredictionTable Predict(
        StoredFit fit,
        NewRows rows,
        PredictSettings settings,
        List<string> warnings
    ) =>
        new(
            fit,
            rows,
            settings.Interval == PredictSettings.NoInterval ? null : settings.Level,
            warnings,
            isLinear: settings.Type == PredictSettings.OfLink
        );
}

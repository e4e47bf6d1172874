namespace SparseLme.Reports;

/// <summary>
/// The files that stand beside a fit.db. All of them can be written again from it.
/// </summary>
internal static class FitOutputs
{
    public const string Report = "report.html";

    private const string Parameters = "parameters.csv";
    private const string Individuals = "individuals.csv";
    private const string Effects = "effects.csv";
    private const string Fitted = "fitted.csv";
    private const string Trace = "trace.csv";
    private const string Draws = "draws.csv";
    private const string Spreads = "spreads.csv";
    private const string Groups = "groups.csv";
    private const string Changes = "changes.csv";
    private const string Summary = "summary.json";

    public static IReadOnlyList<string> Names { get; } =
    [
        Parameters,
        Spreads,
        Individuals,
        Effects,
        Groups,
        Fitted,
        Trace,
        Draws,
        Changes,
        Summary,
        Report,
    ];

    /// <summary>The names of those that a fit has.</summary>
    public static string[] NamesFor(FitSnapshot fit, bool withReport) =>
        [
            .. Names.Where(name =>
                name switch
                {
                    Report => withReport,
                    Groups => fit.Model.Shared.Counts.Length > 0,
                    Draws => fit.Settings.Method.KeepsDraws,
                    Changes => fit.Ledger.Update is { Levels: [_, ..] },
                    _ => true,
                }
            ),
        ];

    public static RowDeviations Write(
        string folder,
        StoredFit fit,
        FitSummary summary,
        bool withReport
    )
    {
        // The report and the tables go through the same records, so a fit that the report holds
        // whole is read once.
        fit =
            withReport && fit.Snapshot.Ledger.Individuals <= FitFigures.MaxIndividuals
                ? fit.Remembering()
                : fit;
        RowDeviations? deviations = null;
        (string Name, Action<string> Write)[] files =
        [
            (Report, path => File.WriteAllText(path, ReportPage.Of(fit, summary, new(fit, [])))),
            (Fitted, path =>
                deviations = new IndividualFiles(fit).Write(
                    Path.Combine(folder, Individuals),
                    Path.Combine(folder, Effects),
                    path
                )
            ),
            (Trace, path => PopulationTables.Trace(summary.Fit).WriteCsv(path)),
            (Groups, path => LevelEstimates.Table(LevelEstimates.Of(fit)).WriteCsv(path)),
            (Parameters, path => PopulationTables.Parameters(summary).WriteCsv(path)),
            (Spreads, path => PopulationTables.Spreads(summary).WriteCsv(path)),
            (Changes, path => LevelChanges.Table(summary.Changes).WriteCsv(path)),
            (Summary, path => File.WriteAllText(path, summary.Json())),
            (Draws, path => PopulationTables.Draws(summary.Fit).WriteCsv(path)),
        ];
        var wanted = NamesFor(fit.Snapshot, withReport);
        fit.Map([.. files.Where(file => wanted.Contains(file.Name))], file =>
        {
            file.Write(Path.Combine(folder, file.Name));
            return file.Name;
        });
        return deviations!;
    }
}

namespace SparseLme.Reports;

/// <summary>The files that stand beside a fit.db. All of them can be written again from it.</summary>
internal static class FitOutputs
{
    public const string Report = "report.html";

    private const string Parameters = "parameters.csv",
        Individuals = "individuals.csv",
        Effects = "effects.csv",
        Fitted = "fitted.csv";
    private const string Trace = "trace.csv",
        Draws = "draws.csv",
        Spreads = "spreads.csv",
        Groups = "groups.csv",
        Summary = "summary.json";

    public static IReadOnlyList<string> Names { get; } =
    [Parameters, Spreads, Individuals, Effects, Groups, Fitted, Trace, Draws, Summary, Report];

    public static RowDeviations Write(string folder, StoredFit fit, FitSummary summary, bool withReport)
    {
        // The report and the tables go through the same records, so a fit that the report holds whole is read once.
        fit = withReport && fit.Snapshot.Ledger.Individuals <= FitFigures.MaxIndividuals ? fit.Remembering() : fit;
        RowDeviations? deviations = null;
        (string Name, bool IsWanted, Action<string> Write)[] files =
        [
            (Report, withReport, path => File.WriteAllText(path, ReportPage.Of(summary, new(fit, [])))),
            (Fitted, true, path =>
                deviations = new IndividualTables(fit).Write(Path.Combine(folder, Individuals), Path.Combine(folder, Effects), path)
            ),
            (Trace, true, path => PopulationTables.WriteTrace(path, summary.Fit)),
            (Groups, fit.Model.LevelCounts.Length > 0, path => LevelEstimates.Table(LevelEstimates.Of(fit)).WriteCsv(path)),
            (Parameters, true, path => PopulationTables.Parameters(summary).WriteCsv(path)),
            (Spreads, true, path => PopulationTables.Spreads(summary).WriteCsv(path)),
            (Summary, true, path => File.WriteAllText(path, summary.Json())),
            (Draws, fit.Snapshot.Settings.Method.KeepsDraws, path => PopulationTables.WriteDraws(path, summary.Fit)),
        ];
        fit.Map([.. files.Where(file => file.IsWanted)], file =>
        {
            file.Write(Path.Combine(folder, file.Name));
            return file.Name;
        });
        return deviations!;
    }
}

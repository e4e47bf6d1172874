namespace SparseLme.Reports;

/// <summary>The files that stand beside a fit.db. All of them can be written again from it.</summary>
internal static class FitOutputs
{
    private const string Parameters = "parameters.csv", Individuals = "individuals.csv", Effects = "effects.csv", Fitted = "fitted.csv";
    private const string Trace = "trace.csv", Draws = "draws.csv", Summary = "summary.json";

    public static IReadOnlyList<string> Names { get; } = [Parameters, Individuals, Effects, Fitted, Trace, Draws, Summary];

    public static void Write(string folder, StoredFit fit, FitSummary summary)
    {
        var individuals = new IndividualTables(fit);
        (string Name, Action<string> Write)[] files =
        [
            (Fitted, individuals.WriteFitted),
            (Trace, path => PopulationTables.WriteTrace(path, fit.Snapshot)),
            (Effects, individuals.WriteEffects),
            (Individuals, individuals.WriteIndividuals),
            (Parameters, path => PopulationTables.WriteParameters(path, summary)),
            (Summary, path => File.WriteAllText(path, summary.Json())),
        ];
        fit.Map(fit.Snapshot.Settings.Refine ? [.. files, (Draws, path => PopulationTables.WriteDraws(path, fit.Snapshot))] : files, file =>
        {
            file.Write(Path.Combine(folder, file.Name));
            return file.Name;
        });
    }
}

namespace SparseLme.Reports;

/// <summary>The files about χ: parameters.csv, trace.csv and draws.csv.</summary>
internal static class PopulationTables
{
    public static string[] NumberColumns { get; } = ["estimate", "std.error", "conf.low", "conf.high", "rhat", "ess"];

    public static double[] Numbers(ParameterEstimate one) => [one.Estimate, one.Error, one.Low, one.High, one.Rhat, one.Ess];

    public static string NameOf(Phase phase) => phase switch
    {
        Phase.Start => "start",
        Phase.Variational => "vb",
        Phase.Warmup => "warmup",
        _ => "sampling",
    };

    public static void WriteParameters(string path, FitSummary summary) =>
        Csv.Write(path, ["effect", "term", .. NumberColumns], summary.Estimates.Select(one => Csv.Line([one.Effect, one.Term], Numbers(one))));

    public static void WriteTrace(string path, FitSnapshot fit)
    {
        var series = ParameterEstimates.Series(fit, fit.State.Trace);
        Csv.Write(path, ["iteration", "phase", "objective", .. series.Select(one => one.Term)], fit.State.Trace.Select((row, index) =>
            Csv.Line([NumberText.Format(index + 1), NameOf(row.Phase)], [row.Objective, .. series.Select(one => one.Values[index])])));
    }

    public static void WriteDraws(string path, FitSnapshot fit)
    {
        var series = ParameterEstimates.Series(fit, fit.State.Estimating);
        Csv.Write(path, [".chain", ".iteration", ".draw", .. series.Select(one => one.Term)], Enumerable.Range(0, series[0].Values.Length).Select(index =>
            Csv.Line([], [1, index + 1, index + 1, .. series.Select(one => one.Values[index])])));
    }
}

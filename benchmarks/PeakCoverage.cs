namespace SparseLme.Benchmarks;

/// <summary>
/// How often the intervals of <c>peaks</c> hold the true peak of a simulated career.
/// </summary>
internal static class PeakCoverage
{
    // A career that ends before this age may not have peaked yet.
    private const double Finished = 27;

    public static async Task Run(Bench bench)
    {
        var work = await bench.Simulate(1000, 25, "--seed", "1");
        await bench.Fit(work, "--no-report");
        var truth = CsvRows
            .Read(Path.ChangeExtension(work.Data, "truth.csv"))
            .Where(row => row.Text("term") == "peak")
            .ToDictionary(row => row.Text("id"), row => row["value"]);
        var finished = CsvRows
            .Read(work.Data)
            .Where(row => row["age"] > Finished)
            .Select(row => row.Text("athlete"))
            .ToHashSet();
        var peaks = CsvRows.Parse(
            (await Bench.Run("peaks", bench.At("fit"), "--better", "higher")).Output
        );
        foreach (var careers in peaks.GroupBy(row => finished.Contains(row.Text("id"))))
        {
            var share = careers.Average(row =>
                row["conf.low"] <= truth[row.Text("id")]
                && truth[row.Text("id")] <= row["conf.high"]
                    ? 1
                    : 0
            );
            Bench.Show(careers.Key ? "finished" : "unfinished", $"{share:P1} of {careers.Count()}");
        }
    }
}

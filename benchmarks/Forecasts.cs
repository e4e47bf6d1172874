namespace SparseLme.Benchmarks;

/// <summary>
/// The unselected terms, scored on held-out rows of careers and of short series.
/// </summary>
internal static class Forecasts
{
    public static async Task Run(Bench bench)
    {
        foreach (var name in (string[])["weightlifting", "shot-put"])
        {
            if (Bench.Real(name) is not { } plain)
            {
                continue;
            }

            var work = plain.WithForm() with { Name = plain.Name };
            var test = Bench.Shared($"data/{name}.test.csv");
            var seconds = await Score(bench, work, test);
            Bench.Ratio(
                $"that / the plain formula by {Release.Commit}, s",
                seconds,
                (await bench.FitWith(await Release.Program(), plain)).Seconds,
                "at most 1"
            );
        }
    }

    /// <summary>
    /// The textbook sets, under the default errors and under those that the peers have.
    /// </summary>
    public static async Task ShortSeries(Bench bench)
    {
        (string Term, string[] Flags)[] models =
        [
            ("smooth", ["--like", "lme4"]),
            ("fading", ["--like", "lme4"]),
            ("spline", []),
            ("smooth", ["--max-iterations", "2500"]),
        ];
        foreach (var (term, flags) in models)
        {
            foreach (var name in (string[])["sleep", "chick", "pbc", "maths"])
            {
                if (Bench.Shared($"data/textbook/{name}.train.csv") is { } path)
                {
                    var work = new Workload(
                        $"{name}, {term} {string.Join(' ', flags)}",
                        path,
                        $"y ~ poly(t, 3) + (slope(t) + {term}(t) | id)"
                    );
                    await Score(bench, work, Bench.Shared($"data/textbook/{name}.test.csv"), flags);
                }
            }
        }
    }

    public static async Task<double> Score(
        Bench bench,
        Workload work,
        string test,
        params string[] flags
    )
    {
        var (seconds, memory, _) = await bench.Fit(work, flags);
        var response = work.Formula.Split(' ')[0];
        var rows = CsvRows
            .Parse((await Bench.Run("predict", bench.At("fit"), test)).Output)
            .FindAll(row => row.Text(".fitted") != "");
        Bench.Show(
            work.Name,
            $"{rows.Count:N0} rows; {seconds:F0} s, {memory:F1} GiB, {bench.Summary().GetProperty("iterations")} iterations, "
                + $"converged {bench.Summary().GetProperty("converged")}, log density {rows.Average(row => row[".log_density"]):F3}, "
                + $"RMSE {Math.Sqrt(rows.Average(row => Math.Pow(row[response] - row[".fitted"], 2))):G4}, "
                + $"covered {rows.Average(row => Math.Abs(row[".cdf"] - 0.5) < 0.475 ? 1 : 0):P1}, below {rows.Average(row => row[".cdf"] < 0.025 ? 1 : 0):P1}, in the top 1% {rows.Average(row => row[".cdf"] > 0.99 ? 1 : 0):P1}; "
                + $"mean miss {rows.Average(Miss):G2}, or {rows.GroupBy(row => row.Text(row.Names[0])).Average(own => own.Average(Miss)):G2} over individuals"
        );
        return seconds;

        double Miss(CsvRow row) => row[response] - row[".fitted"];
    }
}

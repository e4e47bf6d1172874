namespace SparseLme.Benchmarks;

/// <summary>The unselected terms, scored on held-out rows, on the next season, and on the textbook sets.</summary>
internal static class Forecasts
{
    public static async Task Run(Bench bench)
    {
        foreach (var (name, season) in new[] { ("weightlifting", "2019"), ("shot-put", "2015") })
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

            var lines = File.ReadLines(work.Data).Concat(File.ReadLines(test).Skip(1)).ToList();
            var earlier = lines.Skip(1).Where(line => string.CompareOrdinal(line.Split(',')[1], season) < 0).ToList();
            var seen = earlier.Select(line => line.Split(',')[0]).ToHashSet();
            File.WriteAllLines(bench.At("earlier.csv"), [lines[0], .. earlier]);
            File.WriteAllLines(
                bench.At("next.csv"),
                [lines[0], .. lines.Where(line => line.Split(',') is var cells && seen.Contains(cells[0]) && cells[1][..4] == season)]
            );
            await Score(bench, work with { Name = $"{name}, {season}", Data = bench.At("earlier.csv") }, bench.At("next.csv"));
        }

        foreach (var name in (string[])["sleep", "chick", "pbc", "maths"])
        {
            if (Bench.Shared($"data/textbook/{name}.train.csv") is { } path)
            {
                await Score(
                    bench,
                    new(name, path, "y ~ poly(t, 3) + (slope(t) + spline(t) | id)"),
                    Bench.Shared($"data/textbook/{name}.test.csv")
                );
            }
        }
    }

    private static async Task<double> Score(Bench bench, Workload work, string test)
    {
        var seconds = (await bench.Fit(work)).Seconds;
        var response = work.Formula.Split(' ')[0];
        var rows = CsvRows.Parse((await Bench.Run("predict", bench.At("fit"), test)).Output).FindAll(row => row.Text(".fitted") != "");
        Bench.Show(
            work.Name,
            $"{seconds:F0} s, converged {bench.Summary().GetProperty("converged")}, log density {rows.Average(row => row[".log_density"]):F3}, "
                + $"RMSE {Math.Sqrt(rows.Average(row => Math.Pow(row[response] - row[".fitted"], 2))):G4}, "
                + $"covered {rows.Average(row => Math.Abs(row[".cdf"] - 0.5) < 0.475 ? 1 : 0):P1}, in the top 1% {rows.Average(row => row[".cdf"] > 0.99 ? 1 : 0):P1}"
        );
        return seconds;
    }
}

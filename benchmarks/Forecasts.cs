namespace SparseLme.Benchmarks;

/// <summary>
/// The unselected terms, scored on held-out rows, on the next season, and on short series.
/// </summary>
internal static class Forecasts
{
    public static async Task Run(Bench bench)
    {
        foreach (var (name, season) in new[] { ("weightlifting", 2019), ("shot-put", 2015) })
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

            await NextSeason(bench, work, AllLines(work), season);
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

    /// <summary>Five seasons of each sport. Of the powerlifters it takes one in ten.</summary>
    public static async Task Seasons(Bench bench)
    {
        foreach (
            var (name, last) in new[]
            {
                ("weightlifting", 2019),
                ("shot-put", 2015),
                ("powerlifting", 2019),
            }
        )
        {
            var work =
                name == "powerlifting" ? new(name, "", Powerlifting.WithExperience)
                : Bench.Real(name)?.WithForm() is { } full ? full with { Name = name }
                : null;
            var lines =
                work is null ? []
                : name == "powerlifting"
                    ?
                    [
                        .. Powerlifting
                            .Lines()
                            .Where((line, at) => at == 0 || line.Split(',')[0].EndsWith('0')),
                    ]
                : AllLines(work);
            for (var season = last - 4; season <= last && lines.Count > 0; season++)
            {
                await NextSeason(bench, work, lines, season, "--iterations", "300", "--no-report");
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

    private static List<string> AllLines(Workload work) =>
        [
            .. File.ReadLines(work.Data),
            .. File.ReadLines(work.Data.Replace(".train.", ".test.")).Skip(1),
        ];

    /// <summary>
    /// Fits the rows before a year, and scores that year's results of the individuals already seen.
    /// </summary>
    private static async Task NextSeason(
        Bench bench,
        Workload work,
        List<string> lines,
        int season,
        params string[] flags
    )
    {
        var earlier = lines
            .Skip(1)
            .Where(line => string.CompareOrdinal(line.Split(',')[1], $"{season}") < 0)
            .ToList();
        var seen = earlier.Select(line => line.Split(',')[0]).ToHashSet();
        File.WriteAllLines(bench.At("earlier.csv"), [lines[0], .. earlier]);
        File.WriteAllLines(
            bench.At("next.csv"),
            [
                lines[0],
                .. lines.Where(line =>
                    line.Split(',') is var cells
                    && seen.Contains(cells[0])
                    && cells[1][..4] == $"{season}"
                ),
            ]
        );
        await Score(
            bench,
            work with
            {
                Name = $"{work.Name}, {season}",
                Data = bench.At("earlier.csv"),
            },
            bench.At("next.csv"),
            flags
        );
    }
}

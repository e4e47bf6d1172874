namespace SparseLme.Benchmarks;

/// <summary>Backtests of three sports, season by season, and the time that a forecast takes in R.</summary>
internal static class Seasons
{
    private const string Own = "spline(age) + fading(age)";
    private const string Experience = "ns(log1p(pmax(age - debut, 0)), 3)";

    /// <summary>Of the powerlifters it takes one in ten.</summary>
    public static async Task Run(Bench bench)
    {
        (
            string Name,
            List<string> Lines,
            int First,
            int Last,
            string Response,
            string Terms
        )[] sports =
        [
            (
                "weightlifting",
                Real("weightlifting"),
                2012,
                2019,
                "total",
                $"poly(log(bodyweight), 2) + month(date) + ({Own} | athlete) + (1 | date)"
            ),
            (
                "shot put",
                Real("shot-put"),
                2009,
                2016,
                "distance",
                $"environment + month(date) + ({Own} | athlete) + (1 | date)"
            ),
            (
                "powerlifting",
                Powerlifting
                    .Lines()
                    .Where((line, at) => at == 0 || line.Split(',')[0].EndsWith('0'))
                    .ToList(),
                2012,
                2019,
                "total",
                $"poly(log(bodyweight), 2) + equipment + ({Own} + slope(equipment) + slope(log(bodyweight)) | athlete) + (1 | meet)"
            ),
        ];
        foreach (
            var (name, lines, first, last, response, terms) in sports.Where(sport =>
                sport.Lines.Count > 0
            )
        )
        {
            var rows = CsvRows
                .Parse(string.Join('\n', lines))
                .FindAll(row => string.CompareOrdinal(row.Text("date"), $"{last + 1}") < 0);
            File.WriteAllLines(
                bench.At("seasons.csv"),
                rows.Select(row => $"{string.Join(',', row.Cells)},{ContestOf(row)}")
                    .Prepend($"{lines[0]},contest")
            );
            foreach (var shared in (string[])["poly(age, 4)", $"s(age) + {Experience}"])
            {
                await Backtest(
                    bench,
                    new(
                        $"{name}, {shared}",
                        bench.At("seasons.csv"),
                        $"{response} ~ {shared} + {terms}"
                    ),
                    first
                );
            }
        }

        static List<string> Real(string name) =>
            Bench.Real(name) is { Data: var path }
                ? Powerlifting.WithDebuts([
                    .. File.ReadLines(path),
                    .. File.ReadLines(path.Replace(".train.", ".test.")).Skip(1),
                ])
                : [];
    }

    public static async Task InR()
    {
        if (Bench.Real("weightlifting")?.WithForm() is { } work)
        {
            var seconds = await Peers.R(
                "forecasts.R",
                Answers.PackageOf(Checkout.Program),
                Checkout.Program,
                work.Data,
                work.Formula,
                Bench.Shared("data/weightlifting.test.csv")
            );
            Bench.Ratio(
                "a contest of 12 / an update of 30 rows, s",
                seconds[1],
                seconds[0],
                "at most 0.1"
            );
            Bench.Ratio(
                "a prediction given those rows / that update, s",
                seconds[2],
                seconds[0],
                "at most 0.5"
            );
            Bench.Show(
                "the largest sd of a chance, over the seeds of the draws",
                $"{seconds[3]:F4}"
            );
            Bench.Show("the same, over the seeds of the fit", $"{seconds[4]:F4}");
        }
    }

    /// <summary>The data have no classes, so bands of 10 kg stand for them.</summary>
    private static string ContestOf(CsvRow row) =>
        $"{row.Text(row.Names.Contains("meet") ? "meet" : "date")} class {(row.Names.Contains("bodyweight") ? Math.Ceiling(row["bodyweight"] / 10) : 0)}";

    private static async Task Backtest(Bench bench, Workload work, int first)
    {
        await bench.Fit(work, "--iterations", "400", "--no-report");
        var seasons = CsvRows.Parse(
            (
                await Bench.Run(
                    "backtest",
                    bench.At("fit"),
                    "--time",
                    "date",
                    "--from",
                    $"{first}",
                    "--better",
                    "higher",
                    "--by",
                    "contest",
                    "--rows",
                    bench.At("rows.csv")
                )
            ).Output
        );
        var rows = CsvRows.Read(bench.At("rows.csv")).FindAll(row => row.Text(".fitted") != "");
        var podiums = CsvRows
            .Read(bench.At("fit/figures/calibration.csv"))
            .FindAll(row => row.Text("series") == "podium");
        var response = work.Formula.Split(' ')[0];
        Bench.Show(
            work.Name,
            $"log density {Mean("log_density"):F3}, RMSE {Mean("rmse"):G3} against {Mean("rmse.last"):G3} for the last result; "
                + $"covered {Mean("coverage"):P1} ({seasons.Min(row => row["coverage"]):P1} to {seasons.Max(row => row["coverage"]):P1}), bests {Mean("coverage.best"):P1}; "
                + $"podiums {string.Join(", ", podiums.Select(bin => $"{bin["y"]:F3} for {bin["x"]:F3}"))}; in the top 1% {rows.Average(row => row[".cdf"] > 0.99 ? 1 : 0):P1}; "
                + $"mean miss {rows.Average(Miss):G2}, over athletes' seasons {rows.GroupBy(row => (row.Text("athlete"), row.Text(".from"))).Average(own => own.Average(Miss)):G2}, "
                + $"under 22 {rows.Where(row => row["age"] < 22).Average(Miss):G2}"
        );

        double Mean(string column) =>
            seasons.Sum(row => row["rows"] * row[column]) / seasons.Sum(row => row["rows"]);
        double Miss(CsvRow row) => row[response] - row[".fitted"];
    }
}

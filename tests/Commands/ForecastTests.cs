using SparseLme.Jobs;

namespace SparseLme.Tests;

/// <summary>Given results, changes, centiles, edges and backtests.</summary>
public class ForecastTests : Sandbox
{
    private const string Plain = "y ~ x + (1 | id) + (1 | meet)";

    [Theory]
    [InlineData("small-groups.csv", Plain, "12")]
    [InlineData("small-groups.csv", "y ~ x + (spline(x, 5) + fading(x) | id) + (x | meet)", "12")]
    [InlineData(
        "small-groups.csv",
        "y | trunc(lb = 0) ~ x + (1 | id) + (1 | meet)",
        "12",
        "--errors",
        "t"
    )]
    [InlineData("binary-logit.csv", Plain, "1", "--family", "binomial")]
    public async Task Given_results_forecast_as_an_update_with_them_does(
        string data,
        string formula,
        string result,
        params string[] flags
    )
    {
        var fit = await FitTo(
            "fit",
            Catalogue.Reference(data),
            formula,
            [.. flags, "--iterations", "900", "--no-report"]
        );
        var given = Write(
            "given.csv",
            "id,x,meet,y",
            $"junior,0,1,{result}",
            $"junior,1,heat,{result}",
            $"3,1,heat,{result}"
        );
        var rows = Write("rows.csv", "id,x,meet", "junior,1,heat", "3,0,2", "4,0,heat", "4,0,2");
        var (before, without) = (Contents(fit), await Table("predict", fit, rows));
        var with = await Table("predict", fit, rows, "--given", given);
        Assert.NotEmpty(await Table("trajectories", fit, "--id", "junior", "--given", given));
        Assert.Equal(before, Contents(fit));
        Assert.Equal(without[3].Cells, with[3].Cells);

        await Succeed("update", fit, given, "--individuals-only");
        Assert.All((await Table("predict", fit, rows)).Zip(with), pair =>
        {
            Near.Absolute(
                pair.First[".fitted"],
                pair.Second[".fitted"],
                0.2 * pair.First[".se.fit"]
            );
            Near.Relative(pair.First[".se.fit"], pair.Second[".se.fit"], 0.2);
        });
        Assert.Contains(
            "already has 3",
            (await Succeed("predict", fit, rows, "--given", given)).Errors
        );
    }

    [Fact]
    public async Task Changes_are_of_the_lasting_level_at_the_latest_row_and_go_with_an_erasure()
    {
        var fit = await FitTo(
            "fit",
            Catalogue.Reference("small-fading.csv"),
            "y ~ t + (spline(t, 5) + fading(t) | id) + (1 | meet)",
            "--iterations",
            "400",
            "--no-report"
        );
        var latest = Write("latest.csv", "id,t", "7,9.99");
        var before = await Lasting();
        var news = Write(
            "new.csv",
            "id,t,meet,y",
            "7,9.98,1,17",
            "7,9.99,2,17",
            "7,9.9,3,17",
            "8,0.5,1,10",
            "Newcomer,5,1,10"
        );
        var printed = (await Succeed("update", fit, news, "--individuals-only")).Output;
        var changes = CsvRows.Read($"{fit}/changes.csv");
        Assert.Equal(["7", "8", "Newcomer"], changes.Select(row => row.Text("id")));
        Assert.Equal(before, (changes[0]["before"], changes[0]["se.before"]));
        Assert.Equal(await Lasting(), (changes[0]["after"], changes[0]["se.after"]));
        Assert.Equal("", changes[2].Text("before"));
        Assert.Contains("    7: from ", printed);
        Assert.Equal(printed, (await Succeed("summary", fit)).Output);
        Assert.Equal(changes[0]["after"], (await Fit.OpenAsync(fit)).LastUpdate.Changes[0].After);

        await Succeed("remove", fit, "Newcomer");
        Assert.Empty(FitFile.Mentioning(fit, "Newcomer"));

        async Task<(double, double)> Lasting()
        {
            var row = (
                await Table(
                    "predict",
                    fit,
                    latest,
                    "--interval",
                    "confidence",
                    "--terms",
                    "(spline(t, 5) | id)"
                )
            )[0];
            return (row[".fitted"], row[".se.fit"]);
        }
    }

    [Fact]
    public async Task Centile_is_the_share_of_new_individuals_whose_mean_is_lower()
    {
        var fit = await FitTo(
            "fit",
            await SimulateCareers(40),
            "distance ~ age + (spline(age) + fading(age) + age | athlete)",
            "--iterations",
            "600",
            "--no-report"
        );
        foreach (var id in (string[])["A0001", "A0002", "A0003"])
        {
            var point = (await Table("trajectories", fit, "--id", id))[5];
            var rows = Write("rows.csv", "athlete,age", $"{id},{point["x"]}", $"new,{point["x"]}");
            var draws = (
                await (await Fit.OpenAsync(fit)).DrawAsync(
                    DataSource.FromFile(rows),
                    20_000,
                    options: new() { Interval = "confidence" }
                )
            ).Rows;
            Near.Absolute(
                draws[0].Zip(draws[1]).Average(pair => pair.Second < pair.First ? 1 : 0),
                point["centile"],
                0.02,
                id
            );
        }
    }

    [Fact]
    public async Task Best_at_the_edge_of_the_data_is_no_peak()
    {
        var fit = await FitTo(
            "fit",
            await SimulateCareers(30),
            Careers.Formula,
            "--iterations",
            "200",
            "--no-report"
        );
        Assert.All(await Table("peaks", fit, "--better", "lower"), row =>
            Assert.Equal(row["edge"] >= 0.5, row.Text("peak") == "")
        );
        Assert.True(
            (await Table("peaks", fit, "--better", "lower")).Average(row => row["edge"]) > 0.7
        );
        Assert.True(
            (await Table("peaks", fit, "--better", "higher")).Average(row => row["edge"]) < 0.1
        );
    }

    [Fact]
    public async Task Backtest_scores_what_a_fit_of_the_earlier_rows_forecasts()
    {
        string[] flags = ["--iterations", "600", "--no-report"];
        var lines = File.ReadAllLines(Catalogue.Reference("small-groups.csv"));
        var rows = CsvRows.Read(Catalogue.Reference("small-groups.csv"));
        var fit = await FitTo("fit", Catalogue.Reference("small-groups.csv"), Plain, flags);
        var scores = await Table(
            "backtest",
            fit,
            "--time",
            "t",
            "--from",
            "6",
            "--step",
            "2.5",
            "--better",
            "higher",
            "--by",
            "meet",
            "--rows",
            At("scored.csv")
        );
        Assert.Equal([6, 8.5], scores.Select(row => row["from"]));

        var earlier = await FitTo(
            "earlier",
            Write("earlier.csv", lines.Where((_, at) => at == 0 || rows[at - 1]["t"] < 6)),
            Plain,
            flags
        );
        var next = await Table(
            "predict",
            earlier,
            Write(
                "next.csv",
                lines.Where((_, at) => at == 0 || rows[at - 1]["t"] is >= 6 and < 8.5)
            )
        );
        var last = rows.Where(row => row["t"] < 6)
            .GroupBy(row => row["id"])
            .ToDictionary(own => own.Key, own => own.Last()["y"]);
        Assert.Equal(next.Count, scores[0]["rows"]);
        Near.Absolute(next.Average(row => row[".log_density"]), scores[0]["log_density"], 0.02);
        Near.Absolute(next.Average(row => row["y"] - row[".fitted"]), scores[0]["bias"], 0.02);
        Near.Relative(
            Math.Sqrt(next.Average(row => Math.Pow(row["y"] - row[".fitted"], 2))),
            scores[0]["rmse"],
            0.02
        );
        Near.Absolute(
            next.Average(row => Math.Abs(row[".cdf"] - 0.5) < 0.475 ? 1 : 0),
            scores[0]["coverage"],
            0.03
        );
        Near.Relative(
            Math.Sqrt(next.Average(row => Math.Pow(row["y"] - last[row["id"]], 2))),
            scores[0]["rmse.last"],
            1e-6
        );
        Assert.InRange(scores[0]["coverage.best"], 0.8, 1);
        Assert.InRange(scores[0]["brier"], 0.02, 0.2);
        Assert.Equal(scores.Sum(row => row["rows"]), CsvRows.Read(At("scored.csv")).Count);
        Assert.Contains(CsvRows.Read($"{fit}/figures/calibration.csv"), row =>
            row.Text("series") == "podium"
        );
    }

    [Theory]
    [InlineData("2020", "1y", "2020-01-01 2021-01-01")]
    [InlineData("2020-08-31", "3m", "2020-08-31 2020-11-30 2021-02-28")]
    [InlineData("2021-02-20", "7", "2021-02-20 2021-02-27")]
    public void Cut_offs_follow_the_calendar(string from, string step, string starts) =>
        Assert.Equal(
            starts.Split(' '),
            CutOffs
                .Over(
                    [new DateOnly(2010, 1, 1).DayNumber, new DateOnly(2021, 3, 1).DayNumber],
                    areDates: true,
                    from,
                    step
                )
                .Select(period => period.Name)
        );

    [Theory]
    [InlineData("--from must be after the first row", "--time", "date", "--from", "1900")]
    [InlineData("such as 1y", "--time", "date", "--from", "2005", "--step", "1")]
    [InlineData("--from must be a date", "--time", "date", "--from", "spring")]
    [InlineData("\"season\"", "--time", "season", "--from", "2005")]
    [InlineData("--better", "--time", "date", "--from", "2005", "--by", "date")]
    [InlineData("--time must be given", "--from", "2005")]
    public async Task Backtest_that_cannot_run_says_why(string words, params string[] flags) =>
        await Refuse(
            [
                "backtest",
                await FitTo(
                    "fit",
                    await SimulateCareers(10),
                    "distance ~ (1 | athlete)",
                    "--iterations",
                    "20",
                    "--no-report"
                ),
                .. flags,
            ],
            words
        );

    private static async Task<List<CsvRow>> Table(params string[] arguments) =>
        CsvRows.Parse((await Succeed(arguments)).Output);
}

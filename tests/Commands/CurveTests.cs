using MathNet.Numerics.Statistics;

namespace SparseLme.Tests;

/// <summary>Seasons, smooth departures and peaks.</summary>
public class CurveTests : Sandbox
{
    [Fact]
    public async Task Peaks_cover_the_truth_in_finished_and_unfinished_careers()
    {
        var fit = await FitTo(
            "fit",
            await SimulateCareers(200),
            Careers.Formula,
            "--iterations",
            "450",
            "--no-report"
        );
        var truth = CsvRows
            .Read(At("careers.truth.csv"))
            .Where(row => row.Text("term") == "peak")
            .ToDictionary(row => row.Text("id"), row => row["value"]);
        var lasts = CsvRows
            .Read(At("careers.csv"))
            .GroupBy(row => row.Text("athlete"))
            .ToDictionary(rows => rows.Key, rows => rows.Max(row => row["age"]));
        var peaks = CsvRows
            .Parse((await Succeed("peaks", fit, "--better", "higher")).Output)
            .ConvertAll(row =>
                (Row: row, True: truth[row.Text("id")], Last: lasts[row.Text("id")])
            );
        Assert.All(peaks.GroupBy(one => one.Last > 27), careers =>
            Assert.InRange(
                careers.Average(one =>
                    one.Row["conf.low"] <= one.True && one.True <= one.Row["conf.high"] ? 1 : 0
                ),
                0.88,
                1
            )
        );
        Near.Mean(0, peaks.Select(one => one.Row["passed"] - (one.True < one.Last ? 1 : 0)));
        await Refuse(
            [
                "peaks",
                await FitTo(
                    "flat",
                    At("careers.csv"),
                    "distance ~ age + (1 | athlete)",
                    "--iterations",
                    "20"
                ),
                "--better",
                "lower",
            ],
            "spline(age)"
        );
    }

    [Theory]
    [InlineData("exact")]
    [InlineData("score")]
    public async Task Season_finds_each_individuals_day_and_no_spread_where_there_is_none(
        string sampler
    )
    {
        const string Formula =
            "y ~ poly(age, 2) + season(date, 1) + (slope(age) + season(date) | id)";
        string[] flags = ["--errors", "normal", "--sampler", sampler, "--iterations", "450"];
        var fit = await FitTo("fit", Seasons(1), Formula, flags);
        Near.Relative(Math.Sqrt(0.5), Spread(fit, "season(date)"), 0.1);
        var misses = CsvRows
            .Parse((await Succeed("peaks", fit, "--better", "higher")).Output)
            .ConvertAll(row => Math.Abs(Math.IEEERemainder(row["day"] - 5 * row["id"], 365)));
        Assert.InRange(misses.Median(), 0, 15);
        Assert.Contains("Who peaks early, and who late", File.ReadAllText($"{fit}/report.html"));
        await Succeed("update", fit, Write("new.csv", "id,date,age,y", "1,2024-01-05,25,1"));
        Assert.InRange(
            Spread(
                await FitTo("none", Seasons(0), Formula, [.. flags, "--no-report"]),
                "season(date)"
            ),
            0,
            0.08
        );
    }

    [Fact]
    public async Task Nobody_peaks_in_a_month_that_has_hardly_any_results()
    {
        var lines = File.ReadAllLines(Seasons(1)).Where(line => !line.Contains("-11-"));
        var data = Write(
            "sparse.csv",
            [.. lines, "1,2020-11-29,25,9", "2,2020-11-30,25,9", "3,2020-11-30,25,9"]
        );
        const string Formula = "y ~ poly(age, 2) + month(date) + (slope(age) + season(date) | id)";
        var fit = await FitTo(
            "fit",
            data,
            Formula,
            "--errors",
            "normal",
            "--iterations",
            "100",
            "--no-report"
        );
        var days = CsvRows
            .Parse((await Succeed("peaks", fit, "--better", "higher")).Output)
            .ConvertAll(row => row["day"]);
        Assert.InRange(days.Count(day => day is >= 305 and <= 334), 0, 3);
    }

    /// <summary>The values are the Matérn correlation's, (1 + r) exp(−r) with r = √3 d/ℓ.</summary>
    [Fact]
    public void Cosines_have_the_differences_of_a_matern_process()
    {
        const double Length = 0.15;
        double[] ends = [0, 1];
        var term = new SmoothTerm("x", 0, 40, Curves.IntervalOf(ends).Span);
        var length = term.Parameters().Last();
        var chi = length.Move(
            term.Start(
                Numerics.Model.Population.Empty with
                {
                    SlopeVariances = [.. Enumerable.Repeat(1.0, 40)],
                }
            ),
            Length / length.Unit
        );
        Near.Absolute(1, term.Variance(chi), 1e-12);
        Assert.All([0.05, 0.1, 0.2], gap =>
            Near.Relative(Matern(gap) / Matern(0.3), Difference(gap) / Difference(0.3), 0.02)
        );

        double Difference(double gap) =>
            Curves
                .Cosines([0.35, 0.35 + gap], ends, 40)
                .Zip(chi.SlopeVariances, (column, variance) =>
                    variance * Math.Pow(column[1] - column[0], 2)
                )
                .Sum();

        static double Matern(double gap) =>
            1 - (1 + Math.Sqrt(3) * gap / Length) * Math.Exp(-Math.Sqrt(3) * gap / Length);
    }

    /// <summary>The values are the quartiles of Student's t.</summary>
    [Theory]
    [InlineData(2, 0.8165)]
    [InlineData(4.3, 0.7358)]
    [InlineData(150, 0.6761)]
    public void Half_of_the_errors_are_within_their_median_size(double df, double quartile) =>
        Near.Relative(
            quartile,
            new Analysis.MedianError(ErrorFamily.Named("t")).At(
                Numerics.Model.Population.Empty with
                {
                    Df = df,
                }
            ),
            0.003
        );

    private static double Spread(string fit, string term) =>
        CsvRows.Read($"{fit}/spreads.csv").Single(row => row.Text("term") == term)["estimate"];

    /// <summary>Individual i is at its best on day 5i.</summary>
    private string Seasons(double size)
    {
        var random = new RandomStream(1, 1, 1);
        return Write(
            "seasons.csv",
            [
                "id,date,age,y",
                .. from id in Enumerable.Range(1, 73)
                let level = random.Normal()
                from _ in Enumerable.Range(0, 20)
                let date = new DateOnly(2015, 1, 1).AddDays(random.Below(3650))
                let age = date.Year - 1995.0
                select $"{id},{date:O},{age},{level - Math.Pow(age - 25, 2) / 20 + size * Math.Cos(Math.Tau * (date.DayOfYear - 5 * id) / 365.25) + random.Normal() / 2:F3}",
            ]
        );
    }
}

namespace SparseLme.Tests;

/// <summary>
/// Rows that stand for an interval, because they were coarsely rounded or are censored to one.
/// </summary>
public class IntervalTests : Sandbox
{
    private const string Formula = "y ~ x + age + (spline(age) | id)";

    private static readonly string Coarse = Catalogue.Input("coarse-scale/data.csv");

    [Theory]
    [InlineData("exact")]
    [InlineData("score")]
    public async Task Coarse_results_give_the_true_effects_and_are_predicted_as_they_are_recorded(
        string sampler
    )
    {
        var fit = await FitTo(
            "fit",
            Coarse,
            Formula,
            "--sampler",
            sampler,
            "--iterations",
            "700",
            "--no-report"
        );
        Assert.All([("x", 0.125), ("age", 0.075)], truth =>
            Near.Absolute(
                truth.Item2,
                Parameters(fit)[truth.Item1]["estimate"],
                2 * Parameters(fit)[truth.Item1]["std.error"],
                truth
            )
        );
        Assert.InRange(Parameters(fit)["x"]["std.error"], 0.01, 0.016);

        var values = Write(
            "values.csv",
            Enumerable.Range(6, 13).Select(y => $"P0000,0,25,{y}").Prepend("id,x,age,y")
        );
        var predicted = CsvRows.Parse((await Succeed("predict", fit, values)).Output);
        Near.Absolute(1, predicted.Sum(row => Math.Exp(row[".log_density"])), 1e-3);
        Assert.All([".lower", ".upper"], end =>
            Near.Absolute(Math.Round(predicted[0][end]), predicted[0][end], 1e-9)
        );
    }

    [Fact]
    public async Task Run_that_ties_ruin_stops_early_with_its_cause_and_goes_on_if_it_is_given_a_limit()
    {
        string[] flags = ["--rounding", "none", "--no-report"];
        var summary = Summary(await FitTo("fit", Coarse, Formula, flags));
        var iterations = summary.GetProperty("iterations").GetInt32();
        Assert.InRange(iterations, 1000, 3000);
        Assert.Matches("going nowhere.*--rounding interval", summary.Text("warnings"));

        summary = Summary(
            await FitTo(
                "fit",
                Coarse,
                Formula,
                [.. flags, "--resume", "--max-iterations", $"{iterations + 300}"]
            )
        );
        Assert.Equal(iterations + 300, summary.GetProperty("iterations").GetInt32());
    }

    [Theory]
    [InlineData(Formula, true)]
    [InlineData("y ~ x + age + (age | id)", false)]
    [InlineData("I(y + x) ~ x + age + (spline(age) | id)", false)]
    public async Task Only_a_career_formula_with_coarse_results_takes_them_as_intervals(
        string formula,
        bool isRounded
    )
    {
        var table = await TableSource.FromFile(Coarse, new()).Read(new(formula), []);
        Assert.Equal(
            isRounded,
            PlainRunner.Learn(formula, table).Design.Terms.OfType<RoundingTerm>().Any()
        );
    }

    /// <summary>
    /// Most results are known only to lie in a bin that is twice as wide as the errors' standard
    /// deviation of 1.
    /// </summary>
    [Theory]
    [InlineData("exact")]
    [InlineData("score")]
    public async Task Results_between_two_bounds_recover_the_truth(string sampler)
    {
        var random = new RandomStream(1, 1, 1);
        var rows =
            from id in Enumerable.Range(0, 200)
            let level = random.Normal()
            from x in Enumerable.Range(0, 6)
            let y = level + 0.3 * x + random.Normal()
            let low = 2 * Math.Floor(y / 2)
            select x == 2
                ? $"{id},{x},{y},,none"
                : $"{id},{x},{low},{low + 2},{(id % 2 == 0 ? "interval" : "2")}";
        var data = Write("rows.csv", rows.Prepend("id,x,y,upper,code"));
        var fit = await FitTo(
            "fit",
            data,
            "y | cens(code, upper) ~ x + (1 | id)",
            "--sampler",
            sampler,
            "--no-report"
        );
        Assert.All([("(Intercept)", 0), ("x", 0.3), ("error_variance", 1)], truth =>
            Near.Absolute(
                truth.Item2,
                Parameters(fit)[truth.Item1]["estimate"],
                3 * Parameters(fit)[truth.Item1]["std.error"],
                truth
            )
        );

        var ends = Write(
            "ends.csv",
            "id,x,y,upper,code",
            "1,1,0,2,interval",
            "1,1,0,,none",
            "1,1,2,,none"
        );
        var predicted = CsvRows.Parse((await Succeed("predict", fit, ends)).Output);
        Near.Absolute(
            Math.Log(predicted[2][".cdf"] - predicted[1][".cdf"]),
            predicted[0][".log_density"],
            1e-3
        );
    }

    [Theory]
    [InlineData("", "has no upper")]
    [InlineData("0.5", "the upper must be larger")]
    public Task Interval_without_an_end_above_its_response_is_refused_by_its_line(
        string upper,
        string words
    )
    {
        var rows = Enumerable.Range(0, 12).Select(row => $"{row / 3},{row * row % 7},,none");
        var data = Write(
            "rows.csv",
            ["id,y,upper,code", $"1,1,{upper},interval", "2,1,3,interval", .. rows]
        );
        return Refuse(
            ["fit", data, "--formula", "y | cens(code, upper) ~ (1 | id)", "--out", At("fit")],
            "line 2",
            words
        );
    }
}

namespace SparseLme.Tests;

public class PredictTests : Sandbox
{
    [Fact]
    public async Task Row_is_predicted_alike_whatever_else_its_file_holds()
    {
        var fit = await FitTo(
            "fit",
            await SimulateCareers(30),
            Careers.Formula,
            "--iterations",
            "100"
        );
        var one = Assert.Single(
            CsvRows.Parse(
                (
                    await Succeed(
                        "predict",
                        fit,
                        Write("one.csv", "wind,age,date,athlete", "0.5,24,2020-06-01,A0001")
                    )
                ).Output
            )
        );
        Assert.Equal([".fitted", ".se.fit", ".lower", ".upper"], one.Names[4..]);

        var outcome = await Succeed(
            "predict",
            fit,
            Write(
                "many.csv",
                "athlete,date,age,wind,distance",
                "A0001,2020-01-01,24,0.5,7",
                "A0001,2020-06-01,,0.5,7",
                "A0001,2020-06-01,24,0.5,",
                "A0001,2020-06-01,60,0.5,7",
                "A0001,2020-06-01,61,0.5,7",
                "stranger,2020-06-01,24,0.5,7"
            )
        );
        var rows = CsvRows.Parse(outcome.Output);
        Assert.Equal(
            [true, true, false, false, false, false],
            rows.Select(row => row.Text(".fitted") == "")
        );
        Assert.Equal(
            (one[".fitted"], one[".upper"], ""),
            (rows[2][".fitted"], rows[2][".upper"], rows[2].Text(".cdf"))
        );
        Assert.All(["never seen", "beyond the fitted range", "missing values", "stranger"], words =>
            Assert.Single(outcome.Errors.Split('\n'), line => line.Contains(words))
        );

        var population = CsvRows.Parse(
            (await Succeed("predict", fit, At("one.csv"), "--population")).Output
        )[0];
        Assert.Equal(
            (population[".fitted"], population[".lower"]),
            (rows[5][".fitted"], rows[5][".lower"])
        );
        Assert.True(population[".se.fit"] > one[".se.fit"]);
    }

    [Theory]
    [InlineData("A0001", 24)]
    [InlineData("A0001", 34)]
    [InlineData("stranger", 24)]
    public async Task Density_distribution_mean_and_interval_describe_one_law(string id, int age)
    {
        const double Step = 0.01;
        var fit = await FitTo(
            "fit",
            await SimulateCareers(30),
            Careers.Formula,
            "--iterations",
            "400"
        );
        var grid = Write(
            "grid.csv",
            Enumerable
                .Range(0, 1000)
                .Select(at => $"{id},2020-06-01,{age},0,{2 + Step * at}")
                .Prepend("athlete,date,age,wind,distance")
        );
        var rows = CsvRows.Parse((await Succeed("predict", fit, grid, "--level", "0.8")).Output);
        Near.Absolute(1, Integral(_ => 1), 0.01);
        Near.Absolute(rows[0][".fitted"], Integral(value => value) / Integral(_ => 1), 0.02);
        Near.Absolute(
            0.8,
            Integral(value => value > rows[0][".lower"] && value < rows[0][".upper"] ? 1 : 0),
            0.02
        );
        Near.Absolute(rows[550][".cdf"], Integral(value => value < 7.5 ? 1 : 0), 0.02);

        double Integral(Func<double, double> of) =>
            rows.Sum(row => Step * of(row["distance"]) * Math.Exp(row[".log_density"]));
    }
}

namespace SparseLme.Tests;

/// <summary>Slopes, form and grouping factors through the commands.</summary>
public class TermTests : Sandbox
{
    private const string Header = "id,t,x,meet,nation,y";
    private const string Formula =
        "y ~ x + (spline(t) + fading(t) + slope(x) | id) + (1 | meet) + (1 | nation)";

    private static string Data => Catalogue.Reference("small-groups.csv");

    [Theory]
    [InlineData("skew-t")]
    [InlineData("normal")]
    public async Task Order_of_rows_and_threads_change_nothing(string errors)
    {
        var fit = await FitTo("fit", Data, Formula, "--iterations", "80", "--errors", errors);
        var other = await FitTo(
            "other",
            Write("reversed.csv", File.ReadLines(Data).Skip(1).Reverse().Prepend(Header)),
            Formula,
            "--iterations",
            "80",
            "--errors",
            errors,
            "--threads",
            "1"
        );
        Assert.All(["parameters.csv", "groups.csv", "spreads.csv"], name =>
            Assert.Equal(File.ReadAllText($"{fit}/{name}"), File.ReadAllText($"{other}/{name}"))
        );
    }

    [Fact]
    public async Task Unseen_level_gets_the_law_of_its_factor()
    {
        var fit = await FitTo("fit", Data, "y ~ x + (1 | id) + (1 | meet)", "--errors", "normal");
        var outcome = await Succeed(
            "predict",
            fit,
            Write("new.csv", "id,x,meet", "1,0,3", "1,0,later")
        );
        var (rows, level) = (
            CsvRows.Parse(outcome.Output),
            CsvRows.Read($"{fit}/groups.csv").Single(row => row.Text("level") == "3")
        );
        Assert.Contains("later", outcome.Errors);
        Near.Absolute(level["estimate"], rows[0][".fitted"] - rows[1][".fitted"], 1e-9);
        Near.Relative(
            Parameters(fit)["group_variance[meet]"]["estimate"],
            Math.Pow(rows[1][".se.fit"], 2) - Math.Pow(rows[0][".se.fit"], 2),
            0.25
        );
    }

    [Theory]
    [InlineData("--quiet")]
    [InlineData("--individuals-only")]
    public async Task New_level_joins_in_an_update_and_leaves_with_its_only_individual(string flag)
    {
        var fit = await FitTo("fit", Data, Formula, "--iterations", "300");
        string[] rows =
        [
            .. Enumerable.Range(1, 20).Select(id => $"{id},10,0,easy,{1 + id % 6}"),
            "stranger,5,0,3,Atlantis",
        ];
        var expected = CsvRows.Parse(
            (await Succeed("predict", fit, Write("planned.csv", rows.Prepend(Header[..^2])))).Output
        );
        await Succeed(
            "update",
            fit,
            Write(
                "new.csv",
                rows.Zip(expected, (row, law) => $"{row},{law[".fitted"] + 3}").Prepend(Header)
            ),
            flag
        );
        var easy = CsvRows.Read($"{fit}/groups.csv").Single(row => row.Text("level") == "easy");
        Assert.Equal(20, easy["n"]);
        Near.Absolute(2.8, easy["estimate"], 0.6);

        Assert.NotEmpty(FitFile.Mentioning(fit, "Atlantis"));
        await Succeed("remove", fit, "stranger");
        Assert.Empty(FitFile.Mentioning(fit, "Atlantis"));
    }

    [Fact]
    public async Task Compare_prefers_the_terms_that_the_data_have()
    {
        var with = await FitTo(
            "with",
            Data,
            "y ~ x + (fading(t) | id) + (1 | meet)",
            "--errors",
            "normal",
            "--ess",
            "30"
        );
        var without = await FitTo("without", Data, "y ~ x + (1 | id)", "--errors", "normal");
        foreach (var method in (string[])["loo", "kfold"])
        {
            var rows = CsvRows.Parse(
                (await Succeed("compare", without, with, "--method", method, "--folds", "3")).Output
            );
            Assert.Equal(with, rows[0].Text("fit"));
            Assert.True(rows[1]["elpd_diff"] < -2 * rows[1]["se_diff"]);
        }
    }

    [Fact]
    public async Task Screen_ranks_a_lasting_change_above_an_easy_meet_and_a_hot_spell()
    {
        var random = new RandomStream(1, 1, 1);
        var lines = new List<string> { "id,t,meet,y" };
        for (var id = 0; id < 60; id++)
        {
            for (var (step, form) = (0, random.Normal()); step < 60; step++)
            {
                form = 0.7 * form + 0.71 * random.Normal();
                var isEasy = id is > 1 and < 20 && step >= 57;
                var planted =
                    (id == 0 && step >= 30 ? 4 : 0)
                    + (id == 1 && step is >= 30 and < 33 ? 5 : 0)
                    + (isEasy ? 5 : 0);
                lines.Add(
                    $"{id},{step / 10.0},{(isEasy ? "easy" : $"m{random.Below(20)}")},{id % 7 + planted + form + 0.5 * random.Normal():F2}"
                );
            }
        }

        var data = Write("data.csv", lines);

        // The chain spends hundreds of sweeps at a time with a few large ramps, which take the hot
        // spell for a rise and a fall.
        Assert.Equal("0", await First("y ~ (spline(t) + fading(t) | id) + (1 | meet)", "6000"));
        Assert.NotEqual("0", await First("y ~ (spline(t) | id)", "800"));

        async Task<string> First(string formula, string iterations) =>
            CsvRows
                .Parse(
                    (
                        await Succeed(
                            "screen",
                            await FitTo(
                                "fit",
                                data,
                                formula,
                                "--errors",
                                "normal",
                                "--iterations",
                                iterations,
                                "--force"
                            ),
                            "--better",
                            "higher"
                        )
                    ).Output
                )[0]
                .Text("id");
    }

    [Fact]
    public async Task Far_value_does_not_take_up_the_range_of_chosen_knots()
    {
        var fit = await FitTo(
            "fit",
            Write("far.csv", File.ReadLines(Data).Append("1,900,0,1,2,10")),
            "y ~ (spline(t) | id)",
            "--iterations",
            "20"
        );
        Assert.Matches(
            @"Knots: .*spline\(t\).* to (10|9\.9)",
            (await Succeed("summary", fit)).Output
        );
    }

    [Theory]
    [InlineData("y ~ (slope(t) | id)", "vb", "slope(t)")]
    [InlineData("y ~ (1 | id) + (1 | meet)", "vb", "meet")]
    [InlineData("y ~ (slope(nation) | id)", "refined", "vary within")]
    [InlineData("y ~ (fading(t) + fading(x) | id)", "refined", "fading")]
    [InlineData("y ~ fading(t) + (1 | id)", "refined", "fading")]
    [InlineData("y ~ (t | id) + (x | meet)", "vb", "meet")]
    public Task Term_that_cannot_be_fitted_is_refused(
        string formula,
        string method,
        string words
    ) => Refuse(["fit", Data, "--formula", formula, "--method", method, "--out", At("fit")], words);
}

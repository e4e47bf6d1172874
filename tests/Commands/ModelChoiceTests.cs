namespace SparseLme.Tests;

/// <summary>The formula chooses the model, and a fit says what speaks against it.</summary>
public class ModelChoiceTests : Sandbox
{
    private static string Slopes => Catalogue.Reference("small-slope.csv");

    [Theory]
    [InlineData("1", "", "normal common", "", "lme4's model")]
    [InlineData("t", "", "normal common", "slope(t)", "lme4's model")]
    [InlineData("slope(t)", "", "normal common", "slope(t)", "lme4's model")]
    [InlineData("t", "--errors skew-t", "skew-t common", "slope(t)", "lme4's terms")]
    [InlineData("t", "--scale individual", "normal individual", "slope(t)", "lme4's terms")]
    [InlineData("sparse(t)", "", "skew-t individual", "t", "a career model")]
    [InlineData("x + sparse(t)", "--errors t", "t individual", "slope(x)", "a career model")]
    [InlineData(
        "t + spline(t, 2)",
        "--scale common",
        "skew-t common",
        "slope(t)",
        "a career model"
    )]
    [InlineData("hinges(t, 2)", "", "skew-t individual", "hinges(t, 2)1", "a career model")]
    [InlineData("fading(t)", "", "skew-t individual", "", "a career model")]
    [InlineData("smooth(t, 3)", "", "skew-t individual", "smooth(t, 3)1", "a career model")]
    [InlineData("t", "--method vb", "skew-t individual", "t", "the paper's model")]
    [InlineData("t", "--like paper", "skew-t individual", "t", "the paper's model")]
    public async Task Formula_chooses_what_the_flags_leave_open(
        string own,
        string flags,
        string errors,
        string firstTerm,
        string name
    )
    {
        string[] given =
        [
            .. flags.Split(' ', StringSplitOptions.RemoveEmptyEntries),
            "--iterations",
            "9",
            "--no-report",
        ];
        var fit = await FitTo("fit", Slopes, $"y ~ x + ({own} | id)", given);
        var summary = Summary(fit);
        Assert.Equal(errors, $"{summary.Text("errors")} {summary.Text("scale")}");
        Assert.Equal(
            firstTerm,
            summary
                .GetProperty("individual_terms")
                .EnumerateArray()
                .Select(term => term.GetString())
                .FirstOrDefault("")
        );
        Assert.Contains($"Model: {name}", (await Succeed("summary", fit)).Output.Split('\n')[1]);
    }

    [Theory]
    [InlineData("y ~ sparse(t) + (1 | id)", "before a |")]
    [InlineData("y ~ (x:sparse(t) | id)", "inside it")]
    [InlineData("y ~ (sparse(fading(t)) | id)", "outside sparse()")]
    [InlineData("y ~ (sparse(1) | id)", "terms to select among")]
    public Task Sparse_stands_only_as_a_term_before_a_bar(string formula, string words) =>
        Refuse(["fit", Slopes, "--formula", formula, "--out", At("fit")], words);

    [Theory]
    [InlineData("condition_widens", "skewed")]
    [InlineData("outliers_in_one_arm", "heavy-tailed")]
    [InlineData("some_respond", "")]
    [InlineData("ratings", "")]
    public async Task Plain_fit_says_when_its_residuals_are_clearly_not_normal(
        string name,
        string finding
    )
    {
        var trial = MeanEffectTrial.Named(name);
        var fit = await FitTo(
            "fit",
            Write("trial.csv", trial.Simulate(1)),
            trial.Formula,
            "--no-report"
        );
        var text = (await Succeed("summary", fit)).Output;
        Assert.Equal(finding != "", text.Contains("--errors skew-t"));
        Assert.Contains(finding, text);
        Assert.DoesNotContain("trunc", text);
        Assert.All(Parameters(fit).Values, row => Assert.Equal("", row.Text("mean.estimate")));
    }

    [Theory]
    [InlineData(2, "only two values")]
    [InlineData(5, "")]
    public void Rating_or_yes_and_no_is_never_taken_for_a_list(int values, string warning)
    {
        var random = new RandomStream(1, 1, 1);
        var rows = Enumerable
            .Range(0, 2000)
            .Select(row =>
                new[]
                {
                    $"{row / 8}",
                    $"{row % 8}",
                    $"{Math.Clamp(Math.Round(1 + random.Normal()), 1, values)}",
                }
            );
        var warnings = new List<string>();
        PlainRunner.Learn(
            "y ~ t + (spline(t) | id)",
            new SimulatedData("", ["id", "t", "y"], [.. rows], []).ToTable(),
            new(),
            warnings
        );
        Assert.DoesNotContain("trunc", string.Concat(warnings));
        Assert.Equal(warning == "" ? 0 : 1, warnings.Count(one => one.Contains(warning)));
    }

    /// <summary>
    /// Those who never leave the floor would get a σ of zero, and all the weight.
    /// </summary>
    [Fact]
    public async Task Heap_at_a_floor_gets_errors_under_which_effects_are_differences_of_means()
    {
        var trial = MeanEffectTrial.Named("floor");
        var fit = await FitTo(
            "fit",
            Write("trial.csv", trial.Simulate(1)),
            trial.CareerFormula,
            "--iterations",
            "500",
            "--no-report"
        );
        Assert.Equal(
            ("normal", "common"),
            (Summary(fit).Text("errors"), Summary(fit).Text("scale"))
        );
        Assert.Contains("at its lowest value, 0", Summary(fit).Text("warnings"));
        Assert.DoesNotContain("trunc", Summary(fit).Text("warnings"));
        Near.Absolute(
            trial.Truth,
            Parameters(fit)["arm"]["estimate"],
            2.5 * Parameters(fit)["arm"]["std.error"]
        );
    }
}

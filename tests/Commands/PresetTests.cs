namespace SparseLme.Tests;

/// <summary>
/// The defaults that conclusions rest on, and the models of lme4 and of the paper.
/// </summary>
public class PresetTests : Sandbox
{
    private const string Crossed = "y ~ x + (1 | meet) + (1 | id)";

    private static string Slopes => Catalogue.Reference("small-slope.csv");

    /// <summary>
    /// The noisier arm has a mean error of σm more, which the paper's model takes for an effect.
    /// </summary>
    [Theory]
    [InlineData("mean", 0, 2.5)]
    [InlineData("location", 3.5, 100)]
    public async Task Effect_is_a_difference_of_means_unless_the_location_is_centred(
        string centre,
        double least,
        double most
    )
    {
        var trial = SimulatedTrial.UnequalSpreads with { People = 200 };
        var fit = Parameters(
            await FitTo(
                "fit",
                Data(trial),
                trial.Formula,
                [.. Catalogue.CareerErrors, "--centre", centre, "--iterations", "800"]
            )
        );
        Assert.InRange(
            Math.Abs(fit["x"]["estimate"] - trial.Effect) / fit["x"]["std.error"],
            least,
            most
        );
        Assert.InRange(
            Math.Abs(fit["(Intercept)"]["estimate"]) / fit["(Intercept)"]["std.error"],
            least,
            most
        );
    }

    /// <summary>With the true variances the standard error is 0.108.</summary>
    [Fact]
    public async Task Clusters_that_hardly_differ_are_not_made_to_except_by_the_papers_prior()
    {
        var (data, formula) = (
            Data(SimulatedTrial.FewClusters),
            SimulatedTrial.FewClusters.Formula
        );
        var fit = await FitTo("fit", data, formula);
        Assert.True(Summary(fit).GetProperty("converged").GetBoolean());
        Assert.InRange(Parameters(fit)["x"]["std.error"], 0.09, 0.16);
        Assert.InRange(
            CsvRows.Read($"{fit}/draws.csv").Min(draw => draw["intercept_variance"]),
            0,
            1e-3
        );

        var paper = await FitTo(
            "paper",
            data,
            formula,
            "--like",
            "paper",
            "--errors",
            "skew-normal",
            "--iterations",
            "600"
        );
        Assert.InRange(Parameters(paper)["x"]["std.error"], 0.25, 1);
        Assert.Equal(
            ["location", "inv_gamma(1, 1)", "normal(0, 10)"],
            [
                Summary(paper).Text("centre"),
                .. ((string[])["intercept_variance", "skewness"]).Select(name =>
                    Summary(paper).GetProperty("priors").Text(name)
                ),
            ]
        );
    }

    [Fact]
    public async Task Order_of_the_factors_does_not_matter_like_lme4()
    {
        string[] flags = ["--like", "lme4", "--iterations", "100"];
        var data = Catalogue.Reference("small-groups.csv");
        Assert.Equal(
            Tables(await FitTo("one", data, Crossed, flags)),
            Tables(await FitTo("other", data, "y ~ x + (1 | id) + (1 | meet)", flags))
        );
    }

    [Theory]
    [InlineData("(t | id)", "slope_correlation[(Intercept),t]")]
    [InlineData("(t + x || id)", "")]
    [InlineData("(1 | id) + (0 + t + x | id)", "slope_correlation[t,x]")]
    [InlineData("(x | id) + (0 + t | id)", "slope_correlation[(Intercept),x]")]
    public async Task Only_the_effects_in_one_bar_are_correlated_like_lme4_and_an_update_keeps_that(
        string bars,
        string correlation
    )
    {
        var fit = await FitTo(
            "fit",
            Slopes,
            $"y ~ x + {bars}",
            "--like",
            "lme4",
            "--iterations",
            "60"
        );
        await Succeed("remove", fit, CsvRows.Read(Slopes)[0].Text("id"), "--full");
        Assert.Equal(
            correlation,
            string.Concat(Parameters(fit).Keys.Where(term => term.Contains("correlation")))
        );
        Assert.DoesNotContain("inclusion_rate", Parameters(fit).Keys);
        Assert.Single(
            CsvRows
                .Read($"{fit}/individuals.csv")
                .Select(row => Math.Round(row["sigma"], 9))
                .Distinct()
        );
    }

    [Fact]
    public async Task Other_flags_override_a_preset()
    {
        var summary = Summary(
            await FitTo(
                "fit",
                Slopes,
                "y ~ (t | id)",
                "--like",
                "lme4",
                "--errors",
                "t",
                "--scale",
                "individual",
                "--iterations",
                "9"
            )
        );
        Assert.Equal(
            ("t", "individual", "slope(t)"),
            (
                summary.Text("errors"),
                summary.Text("scale"),
                summary.GetProperty("individual_terms")[0].GetString()
            )
        );
    }

    [Theory]
    [InlineData("(1 | id)", "--prior fixed_effects=1", "only under trunc()")]
    [InlineData("(1 | id)", "--like lme4 --prior df=2,1", "--prior df would do nothing")]
    [InlineData("(1 | id)", "--method vb --centre mean", "--centre must be location")]
    [InlineData("(1 | id)", "--method vb --scale common", "--scale must be individual")]
    [InlineData("(1 | id)", "--method vb --like lme4", "--like must be left out")]
    [InlineData("(1 | id)", "--like brms", "one of lme4, paper")]
    [InlineData("(poly(t, 21) | id)", "--like lme4", "poly(t, 21)")]
    public Task Option_that_cannot_apply_is_refused(string bars, string flags, string words) =>
        Refuse(
            ["fit", Slopes, "--formula", $"y ~ {bars}", "--out", At("fit"), .. flags.Split(' ')],
            words
        );

    [Fact]
    public async Task Summary_is_brief_and_says_when_the_posterior_was_adjusted()
    {
        var fit = await FitTo(
            "fit",
            await SimulateCareers(100),
            "distance ~ age + (1 | athlete)",
            Catalogue.CareerErrors
        );
        var brief = (await Succeed("summary", fit)).Output;
        Assert.Matches(
            @"(?s)by its score.*Spreads.*Fixed effects.*skewness.*df.*\nConverged",
            brief
        );
        Assert.DoesNotMatch("intercept_variance|Priors", brief);
        Assert.Matches(
            @"(?s)intercept_variance[^\n]*a multiple of.*Priors",
            (await Succeed("summary", fit, "--all")).Output
        );
        Assert.All(Parameters(fit).Values.Where(row => row.Text("effect") == "fixed"), row =>
            Assert.InRange(row["ess.tail"], 100, 1e5)
        );

        var row = File.ReadLines(At("careers.csv"))
            .Take(2)
            .Select(line => line.Replace("A0001", "new"));
        var adjusted = (await Succeed("update", fit, Write("new.csv", row))).Output;
        Assert.Contains("The posterior was adjusted, and not sampled afresh", adjusted);
        Assert.DoesNotMatch("sampling the|R-hat  ", adjusted);
    }

    private string Data(SimulatedTrial trial) => Write("trial.csv", trial.Simulate(1));
}

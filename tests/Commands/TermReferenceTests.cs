namespace SparseLme.Tests;

/// <summary>Slopes, form and grouping factors against JAGS, lme4 and held-out results.</summary>
[Trait(Speed.Name, Speed.Slow)]
public class TermReferenceTests : Sandbox
{
    [Theory]
    [InlineData("slope", "y ~ x + (slope(t) | id)", "skew-t")]
    [InlineData("fading", "y ~ x + (fading(t) | id)", "t", "--prior", "fading_length=0.5,2")]
    [InlineData("list", "y | trunc(lb = mark) ~ x + (sparse(x) | id)", "t")]
    [InlineData("groups", "y ~ x + (1 | id) + (1 | meet) + (1 | nation)", "normal")]
    public async Task Term_agrees_with_jags(
        string name,
        string formula,
        string errors,
        params string[] more
    )
    {
        string[] model =
        [
            "--errors",
            errors,
            "--centre",
            "location",
            "--prior",
            "intercept_variance=1,1",
            .. Catalogue.OwnScalesAlone,
        ];
        var fit = await FitTo(
            "fit",
            Catalogue.Reference($"small-{name}.csv"),
            formula,
            [.. model, .. more, "--ess", "250"]
        );
        var estimates = Parameters(fit);
        foreach (var level in name == "groups" ? CsvRows.Read($"{fit}/groups.csv") : [])
        {
            estimates[$"{level.Text("factor")} {level.Text("level")}"] = level;
        }

        Assert.All(CsvRows.Read(Catalogue.Reference($"small-{name}.jags.csv")), row =>
            Near.Absolute(
                row["estimate"],
                estimates[row.Text("term")]["estimate"],
                0.25 * row["sd"],
                row.Text("term")
            )
        );
    }

    [Theory]
    [InlineData("crossed", "y ~ x + (x | id) + (x | meet)")]
    [InlineData("binary-logit", "y ~ x + (x | id) + (x | meet)", "--family", "binomial")]
    [InlineData("trials-logit", "y | trials(n) ~ x + (sparse(x) | id)", "--family", "binomial")]
    [InlineData(
        "trials-probit",
        "cbind(y, n - y) ~ x + (x | id)",
        "--family",
        "binomial",
        "--link",
        "probit"
    )]
    [InlineData("ordinal-logit", "y ~ x + (x | id)", "--family", "cumulative")]
    [InlineData("ordinal-probit", "y ~ x + (1 | id)", "--family", "cumulative", "--link", "probit")]
    public async Task Family_agrees_with_jags_under_both_samplers(
        string name,
        string formula,
        params string[] flags
    )
    {
        foreach (var sampler in (string[])["exact", "score"])
        {
            var fit = await FitTo(
                sampler,
                Catalogue.Reference($"{name}.csv"),
                formula,
                [.. flags, "--sampler", sampler, "--ess", "400", "--no-report"]
            );
            Assert.All(CsvRows.Read(Catalogue.Reference($"{name}.jags.csv")), row =>
            {
                var ours = Parameters(fit)[row.Text("term")];
                Near.Absolute(
                    row["estimate"],
                    ours["estimate"],
                    0.25 * row["sd"],
                    (sampler, row.Text("term"))
                );
                Near.Relative(row["sd"], ours["std.error"], 0.25, (sampler, row.Text("term")));
            });
        }
    }

    /// <summary>
    /// Centred skew-t errors, ramps, form, λ and κ, all under their default priors.
    /// </summary>
    [Fact]
    public async Task Default_career_model_agrees_with_jags()
    {
        var fit = await FitTo(
            "fit",
            Catalogue.Reference("career.csv"),
            "y ~ x + t + (spline(t, 4) + fading(t) | id)",
            ["--iterations", "6000", "--no-report"]
        );
        Assert.Equal("score", Summary(fit).Text("sampler"));
        var estimates = Parameters(fit);
        Assert.All(CsvRows.Read(Catalogue.Reference("career.jags.csv")), row =>
        {
            var ours = estimates[row.Text("term")];
            Near.Absolute(row["estimate"], ours["estimate"], 0.25 * row["sd"], row.Text("term"));
            Near.Relative(row["sd"], ours["std.error"], 0.2, row.Text("term"));
        });
    }

    /// <summary>The values are lme4's.</summary>
    [Fact]
    public async Task Sleep_study_agrees_with_lme4()
    {
        var fit = await FitTo(
            "fit",
            Catalogue.Shared("data/textbook/sleep.all.csv"),
            "y ~ t + (t | id)",
            "--ess",
            "500"
        );
        Near.Absolute(251.405, Parameters(fit)["(Intercept)"]["estimate"], 1.2);
        Near.Absolute(10.467, Parameters(fit)["t"]["estimate"], 0.3);
        Near.Relative(24.74, Spread(fit, "(Intercept)"), 0.15);
        Near.Relative(5.922, Spread(fit, "slope(t)"), 0.06);
        Near.Absolute(0.066, Spread(fit, "cor((Intercept), slope(t))"), 0.22);
        Near.Relative(25.59, Spread(fit, "residual"), 0.02);
    }

    /// <summary>The values are lme4's.</summary>
    [Fact]
    public async Task Crossed_schools_agree_with_lme4()
    {
        Assert.SkipWhen(Checkout.Find("Rscript") is null, "R is not installed.");
        var text = await Checkout.Output(
            Checkout.Command(
                "Rscript",
                "-e",
                "if (nzchar(system.file(package = 'mlmRev'))) write.csv(mlmRev::ScotsSec)"
            )
        );
        Assert.SkipWhen(text.Length == 0, "mlmRev is not installed.");
        var fit = await FitTo(
            "fit",
            Write("scots.csv", text),
            "attain ~ verbal + sex + (1 | primary) + (1 | second)"
        );
        Near.Absolute(0.1596, Parameters(fit)["verbal"]["estimate"], 0.001);
        Near.Absolute(-0.116, Parameters(fit)["sexM"]["estimate"], 0.02);
        Near.Relative(0.5256, Spread(fit, "(Intercept)"), 0.05);
        Near.Absolute(0.1204, Spread(fit, "second"), 0.04);
        Near.Relative(2.062, Spread(fit, "residual"), 0.01);
    }

    [Fact]
    public async Task Shot_put_is_predicted_better_than_by_a_gaussian_process()
    {
        var fit = await FitTo(
            "fit",
            Catalogue.Shared("data/shot-put.train.csv"),
            "distance ~ poly(age, 4) + environment + month(date) + (spline(age) + fading(age) | athlete) + (1 | date)"
        );
        var rows = CsvRows.Parse(
            (await Succeed("predict", fit, Catalogue.Shared("data/shot-put.test.csv"))).Output
        );
        Assert.True(Summary(fit).GetProperty("converged").GetBoolean());
        Assert.InRange(rows.Average(row => row[".log_density"]), -0.766, 0);
        Assert.InRange(
            Math.Sqrt(rows.Average(row => Math.Pow(row["distance"] - row[".fitted"], 2))),
            0,
            0.531
        );
        Assert.InRange(
            rows.Average(row =>
                row["distance"] > row[".lower"] && row["distance"] < row[".upper"] ? 1 : 0
            ),
            0.93,
            0.97
        );
    }

    private static double Spread(string fit, string term) =>
        CsvRows.Read($"{fit}/spreads.csv").Single(row => row.Text("term") == term)["estimate"];
}

using MathNet.Numerics.Statistics;

namespace SparseLme.Tests;

/// <summary>The model of the spread, λ, and the dependence of level and trend on σ, κ.</summary>
public class SpreadTests : Sandbox
{
    private const string Formula = "y ~ x + (1 | id)";
    private const double Widening = 0.5;

    public static MatrixTheoryData<string, string> LawsAndSamplers =>
        new(["normal", "t", "skew-normal", "skew-t"], ["exact", "score"]);

    [Theory]
    [MemberData(nameof(LawsAndSamplers))]
    public async Task Scale_effects_are_recovered(string errors, string sampler)
    {
        var fit = Parameters(await Fit(errors, "--sampler", sampler));
        Assert.All([("x", 0.5), ("scale_effect[z]", Widening), ("scale_effect[x]", 0)], truth =>
            Near.Absolute(
                truth.Item2,
                fit[truth.Item1]["estimate"],
                3 * fit[truth.Item1]["std.error"],
                truth
            )
        );
        Assert.InRange(fit["scale_effect[z]"]["std.error"], 0.015, 0.04);
    }

    [Fact]
    public async Task Predictions_scores_and_updates_follow_the_spread()
    {
        var fit = await Fit("normal");
        var fresh = CsvRows.Parse(
            (await Succeed("predict", fit, Write("fresh.csv", Rows("normal", seed: 2)))).Output
        );
        Near.Uniform(fresh.Where(row => row["z"] > 0.7).Select(row => row[".cdf"]));
        Near.Uniform(fresh.Where(row => row["z"] < -0.7).Select(row => row[".cdf"]));

        var pair = Write("pair.csv", "id,x,z,y", "1,0,-2,5", "1,0,2,5");
        var screened = CsvRows
            .Parse((await Succeed("screen", fit, pair, "--better", "higher")).Output)
            .ToDictionary(row => row["z"]);
        Assert.True(
            screened[-2][".tail_probability"] < 1e-4 && screened[2][".tail_probability"] > 0.01
        );
        await Refuse(["predict", fit, Write("lacking.csv", "id,x", "1,0")], "no column \"z\"");

        // With the true spread, the mean log density is higher by about the variance of the log
        // scale.
        var plain = await FitTo("plain", At("rows.csv"), Formula, "--no-report");
        var ranked = CsvRows.Parse((await Succeed("compare", fit, plain)).Output);
        Near.Relative(-Widening * Widening * 1200, ranked[1]["elpd_diff"], 0.35);

        var before = Parameters(fit)["scale_effect[z]"];
        var output = (
            await Succeed("update", fit, Write("wide.csv", "id,x,z,y", "1,0,2,7", "2,0,2,-7"))
        ).Output;
        Assert.Contains("adjusted", output);
        Assert.InRange(
            (Parameters(fit)["scale_effect[z]"]["estimate"] - before["estimate"])
                / before["std.error"],
            0.05,
            1.5
        );
    }

    [Theory]
    [InlineData("~ z + (1 | id)", "", "fixed terms alone")]
    [InlineData("y ~ z", "", "no response")]
    [InlineData("~ 0 + z", "", "leave out the 0")]
    [InlineData("~ w", "", "no column \"w\"")]
    [InlineData("~ z", "--method vb", "--sigma must be left out")]
    [InlineData("~ z", "--errors skew-t --centre location", "needs --centre mean")]
    public Task Sigma_that_cannot_apply_is_refused(string sigma, string flags, string words)
    {
        string[] command =
        [
            "fit",
            Write("rows.csv", Rows("normal", 1)),
            "--formula",
            Formula,
            "--out",
            At("fit"),
            "--sigma",
            sigma,
        ];
        return Refuse(
            [.. command, .. flags.Split(' ', StringSplitOptions.RemoveEmptyEntries)],
            words
        );
    }

    /// <summary>The second flags leave out the term that protects the effect.</summary>
    [Theory]
    [InlineData("a_little_wider", "--sigma", "~ 1")]
    [InlineData("all_in_proportion", "--prior", "sigma_slope=0")]
    public async Task Career_default_finds_the_effect_on_the_mean_and_a_model_without_it_is_flagged(
        string name,
        params string[] without
    )
    {
        var trial = MeanEffectTrial.Named(name) with { People = 500 };
        var data = Write("trial.csv", trial.Simulate(1));
        string[] flags = ["--iterations", "1000", "--no-report"];
        var fit = await FitTo("fit", data, trial.CareerFormula, flags);
        var effect = Parameters(fit)[trial.Term];
        Near.Absolute(trial.Truth, effect["estimate"], 2.5 * effect["std.error"]);
        Assert.DoesNotContain("disagree", (await Succeed("summary", fit)).Output);

        var poorer = await FitTo("poorer", data, trial.CareerFormula, [.. flags, .. without]);
        effect = Parameters(poorer)[trial.Term];
        Assert.True(trial.Truth - effect["estimate"] > 3 * effect["std.error"]);
        Near.Absolute(trial.Truth, effect["mean.estimate"], 2.5 * effect["mean.std.error"]);
        Assert.Matches(
            $"disagree by more than chance:.* {trial.Term} is .* linear estimate",
            (await Succeed("summary", poorer)).Output
        );
    }

    [Fact]
    public async Task Trajectories_include_the_trend_that_goes_with_sigma_and_average_to_the_populations()
    {
        var trial = MeanEffectTrial.Named("all_in_proportion") with { People = 150 };
        var fit = await FitTo(
            "fit",
            Write("trial.csv", trial.Simulate(2)),
            "y ~ time + (spline(time) | id)",
            "--iterations",
            "500"
        );
        var careers = CsvRows
            .Read($"{fit}/fitted.csv")
            .GroupBy(row => row.Text("id"))
            .Select(rows => rows.ToList())
            .ToList();
        var slopes = careers.ConvertAll(rows => (rows[^1][".fitted"] - rows[0][".fitted"]) / 5);

        // Each person's true slope is 2/15 of their true mean.
        Near.Relative(
            2.0 / 15,
            MathNet
                .Numerics.Fit.Line(
                    [.. careers.Select(rows => rows.Average(row => row["y"]))],
                    [.. slopes]
                )
                .B,
            0.2
        );
        Near.Absolute(Parameters(fit)["time"]["estimate"], slopes.Mean(), 0.05);
        Assert.Contains(
            "trend(time)",
            CsvRows.Read($"{fit}/effects.csv").Select(row => row.Text("term"))
        );
    }

    /// <summary>
    /// Most of these columns say nothing. Once form had taken the errors' place, their λ would cost
    /// no evidence.
    /// </summary>
    [Fact]
    public async Task Many_columns_of_the_spread_do_not_turn_errors_into_form()
    {
        var random = new Random(1);
        var lines = File.ReadLines(Catalogue.Input("repeated-rows/once.csv"));
        var data = Write(
            "rows.csv",
            lines.Select((line, at) => $"{line},{(at == 0 ? "kind" : $"k{random.Next(12)}")}")
        );
        const string Career = "total ~ poly(age, 2) + kind + (spline(age) + fading(age) | athlete)";
        var fit = await FitTo(
            "fit",
            data,
            Career,
            "--iterations",
            "1500",
            "--sampler",
            "score",
            "--no-report"
        );
        Assert.InRange(Parameters(fit)["fading_variance[age]"]["conf.high"], 0.5, 4);
    }

    private static IEnumerable<string> Rows(string errors, int seed)
    {
        var law = (ErrorFamily.Named(errors) with { IsCentred = true }).At(
            Population.Empty with
            {
                Skewness = 3,
                Df = 6,
            }
        );
        var levels = new RandomStream(1, 1, 1);
        var random = new RandomStream(seed, 2, 2);
        yield return "id,x,z,y";
        for (var id = 0; id < 150; id++)
        {
            var level = levels.Normal();
            for (var row = 0; row < 8; row++)
            {
                var (x, z) = (random.Normal(), random.Normal());
                yield return $"{id},{x},{z},{level + 0.5 * x + Math.Exp(Widening * z) * law.Draw(random)}";
            }
        }
    }

    private Task<string> Fit(string errors, params string[] flags) =>
        FitTo(
            "fit",
            Write("rows.csv", Rows(errors, seed: 1)),
            Formula,
            ["--sigma", "~ . + z", "--errors", errors, "--ess", "50", "--no-report", .. flags]
        );
}

namespace SparseLme.Tests;

/// <summary>
/// Which sampler runs, what happens when the score goes wrong, and how near it comes to the exact
/// one.
/// </summary>
public class SamplerTests : Sandbox
{
    private const string Form =
        "distance ~ poly(age, 2) + wind + (spline(age, 10) + fading(age) | athlete) + (1 | month(date))";

    [Theory]
    [InlineData(110, "auto", "score")]
    [InlineData(110, "exact", "exact")]
    [InlineData(40, "auto", "exact")]
    [InlineData(40, "score", "score")]
    public async Task Summaries_name_the_sampler(int individuals, string asked, string ran)
    {
        var fit = await FitTo(
            "fit",
            await SimulateCareers(individuals),
            Careers.Formula,
            "--sampler",
            asked,
            "--iterations",
            "20",
            "--no-report"
        );
        Assert.Equal(ran, Summary(fit).Text("sampler"));
        Assert.Contains(
            ran == "score" ? "by its score (a close approximation" : "the exact posterior",
            (await Succeed("summary", fit)).Output
        );
    }

    [Theory]
    [InlineData(Careers.Formula, "vb", "--sampler")]
    [InlineData(Catalogue.ListWithEveryTerm, "refined", "trunc()")]
    public async Task Score_is_refused_where_it_cannot_run(
        string formula,
        string method,
        string words
    ) =>
        await Refuse(
            [
                "fit",
                await SimulateCareers(10),
                "--formula",
                formula,
                "--out",
                At("fit"),
                "--method",
                method,
                "--sampler",
                "score",
            ],
            words
        );

    [Fact]
    public async Task Options_of_the_window_are_not_ignored_in_silence() =>
        Assert.Contains(
            "do nothing under the score",
            Summary(
                    await FitTo(
                        "fit",
                        await SimulateCareers(10),
                        Careers.Formula,
                        "--window",
                        "5",
                        "--iterations",
                        "20",
                        "--no-report"
                    )
                )
                .Text("warnings")
        );

    [Fact]
    public async Task Fit_by_the_score_goes_further_to_the_same_bits_on_other_threads_and_takes_updates()
    {
        var data = await SimulateCareers(110, "--rows", "15");
        string[] flags = ["--chains", "2", "--no-report", "--iterations"];
        await FitTo("parts", data, Form, [.. flags, "200", "--threads", "1"]);
        var fit = await FitTo("parts", data, Form, [.. flags, "240", "--resume"]);
        Assert.Equal("score", Summary(fit).Text("sampler"));
        Assert.Equal(Tables(await FitTo("whole", data, Form, [.. flags, "240"])), Tables(fit));

        var before = Parameters(fit)["wind"];
        await Succeed("update", fit, Write("new.csv", Catalogue.NewResults), "--full");
        Assert.Equal("score", Summary(fit).Text("sampler"));
        Near.Absolute(before["estimate"], Parameters(fit)["wind"]["estimate"], before["std.error"]);
    }

    [Theory]
    [InlineData(double.NaN, "it diverged")]
    [InlineData(18, "too widely spread")]
    public async Task Exact_sampler_takes_over_from_a_score_that_goes_wrong(
        double noise,
        string doubt
    )
    {
        var fit = Spoilt(new() { Chains = 2, Ess = 10 }, noise);
        await PlainRunner.Finish(fit);
        Assert.Contains(doubt, fit.State.Doubt);
        Assert.Equal((false, Ending.Converged), (fit.State.IsByScore, fit.State.Ending));
        Assert.Equal(fit.Trace.Chains[0].Count, fit.Trace.Chains[1].Count);
        Assert.InRange(fit.Trace.Pooled(fit.State).Average(chi => chi.InterceptVariance), 1, 10);
    }

    [Fact]
    public async Task Score_that_was_asked_for_keeps_its_doubt_and_fails_if_it_diverges()
    {
        var settings = new FitSettings { Sampler = SamplerChoice.Score, Iterations = 900 };
        Assert.True(
            (await PlainRunner.Finish(Spoilt(settings, 30))).State
                is { IsByScore: true, Doubt: not null }
        );
        Assert.True(
            (await PlainRunner.Finish(Spoilt(settings, 0))).State
                is { IsByScore: true, Doubt: null }
        );
        Assert.Contains(
            "--sampler exact",
            (
                await Assert.ThrowsAsync<ArithmeticException>(() =>
                    PlainRunner.Finish(Spoilt(settings, double.NaN))
                )
            ).Message
        );
    }

    /// <summary>
    /// The errors are a thirtieth of the response, so the start is far off, and ψ is all but zero.
    /// </summary>
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task Climb_reaches_the_posterior_where_individuals_share_one_intercept(int seed)
    {
        var data = new StudyCell(10, 0.25, 0, 4, 5).Simulate(120, seed);
        var fit = PlainRunner.For(data, new() { Sampler = SamplerChoice.Score, Iterations = 400 });
        var draws = (await PlainRunner.Finish(fit)).Trace.Pooled(fit.State).ToList();
        Assert.All(fit.Trace.First.Skip(80), row =>
            Assert.InRange(row.Population.InterceptVariance, 0, 0.1)
        );
        Assert.All(fit.Trace.First.Take(60), row =>
            Assert.InRange(row.Population.VarianceShape, 0, 1000)
        );
        Near.Absolute(4, draws.Average(chi => chi.Skewness), 0.8);
    }

    [Fact]
    public async Task Skewness_that_overshoots_is_not_blamed_on_the_data()
    {
        var fit = PlainRunner.For(
            new StudyCell(2, 0.25, 0, 4, 5).Simulate(100, 1),
            new() { Iterations = 900 }
        );
        var loop = FitLoop.Of(fit);
        while (fit.State.Phase != Phase.Sampling)
        {
            await loop.Step();
        }

        fit.State.Chains[0].Next = fit.State.Chains[0].Next with { Skewness = 130 };
        await PlainRunner.Finish(fit);
        Assert.Contains("overshot", fit.State.Doubt);
        Assert.False(fit.State.IsByScore);
        Near.Absolute(4, fit.Trace.Pooled(fit.State).Average(chi => chi.Skewness), 0.8);
    }

    [Fact]
    public async Task Errors_of_one_side_only_are_still_diagnosed() =>
        Assert.Equal(
            Ending.SkewnessRanAway,
            (
                await PlainRunner.Finish(
                    PlainRunner.For(new StudyCell(2, 0.25, 0, 1000, 20).Simulate(150, 1), new())
                )
            )
                .State
                .Ending
        );

    /// <summary>
    /// Heavier chicks vary more. With the other sign the posterior has a second, poorer mode.
    /// </summary>
    [Theory]
    [InlineData(SamplerChoice.Exact, "1")]
    [InlineData(SamplerChoice.Exact, "2")]
    [InlineData(SamplerChoice.Score, "1")]
    [InlineData(SamplerChoice.Score, "6")]
    public async Task Slope_on_sigma_starts_with_the_sign_that_the_scatter_shows(
        string sampler,
        string seed
    )
    {
        var fit = await FitTo(
            "fit",
            Catalogue.Shared("data/textbook/chick.all.csv"),
            "y ~ t + (spline(t) + fading(t) | id)",
            ["--sampler", sampler, "--seed", seed, "--iterations", "200", "--no-report"]
        );
        Assert.InRange(Parameters(fit)["sigma_slope[t]"]["estimate"], 1.5, 4);
    }

    [Theory]
    [InlineData("sleep")]
    [InlineData("chick")]
    public async Task Small_textbook_data_go_to_the_exact_sampler(string name) =>
        Assert.Equal(
            "exact",
            Summary(
                    await FitTo(
                        "fit",
                        Catalogue.Shared($"data/textbook/{name}.all.csv"),
                        "y ~ poly(t, 3) + (spline(t) | id)",
                        "--iterations",
                        "20",
                        "--no-report"
                    )
                )
                .Text("sampler")
        );

    /// <summary>
    /// From some way into the run, one score gets a noise that the individuals' products do not
    /// show. NaN strikes in the middle of a sweep.
    /// </summary>
    private static FitContext Spoilt(FitSettings settings, double noise)
    {
        settings = settings with { Scale = FitSettings.Individual };
        var fit = PlainRunner.For(
            new Careers(110, 15).Simulate(1),
            settings,
            "t",
            "distance ~ poly(age, 2) + (1 | athlete)"
        );
        ((PlainRunner)fit.Runner).Inspect = (round, sums) =>
        {
            if (
                round is ScoreRound { Chain: var chain }
                && (chain == settings.Chains - 1 || noise > 0)
                && fit.State.Iterations > 50
            )
            {
                new ScoreSums(sums).Total[(int)Score.LogErrorVariance] +=
                    noise * new RandomStream(1, 1, round.Number).Normal();
            }
        };
        return fit;
    }
}

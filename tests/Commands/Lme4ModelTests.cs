using MathNet.Numerics.Statistics;
using SparseLme.Analysis;
using SparseLme.Jobs;

namespace SparseLme.Tests;

/// <summary>
/// Slopes of factors, precisions, censoring, formulas without an intercept, and priors on fixed
/// effects.
/// </summary>
public class Lme4ModelTests : Sandbox
{
    private static readonly string[] Quick =
    [
        "--errors",
        "normal",
        "--iterations",
        "500",
        "--no-report",
    ];

    [Fact]
    public async Task Factor_has_a_slope_for_each_contrast_and_gains_one_with_a_new_level()
    {
        var data = Catalogue.Input("slope-of-factor/data.csv");
        var fit = await FitTo("fit", data, "y ~ cond + (slope(cond) | id)", Quick);
        Assert.Equal(
            ["slope(condhard)"],
            CsvRows.Read($"{fit}/effects.csv").Select(row => row.Text("term")).Distinct()
        );
        Assert.Equal(
            Tables(await FitTo("like", data, "y ~ cond + (cond || id)", Quick)),
            Tables(fit)
        );

        await Succeed(
            "update",
            fit,
            Write("new.csv", "id,y,cond", "P1,12,mixed", "P2,11,mixed", "P3,11.5,mixed")
        );
        Assert.Contains("slope_correlation[condhard,condmixed]", Parameters(fit).Keys);
    }

    [Theory]
    [InlineData("refined")]
    [InlineData("vb")]
    public async Task Column_for_every_level_is_the_same_model_as_an_intercept(string method)
    {
        var data = Catalogue.Input("slope-of-factor/data.csv");
        var plain = Parameters(
            await FitTo("plain", data, "y ~ cond + (1 | id)", [.. Quick, "--method", method])
        );
        var cells = Parameters(
            await FitTo("cells", data, "y ~ 0 + cond + (1 | id)", [.. Quick, "--method", method])
        );
        var error = plain["(Intercept)"]["std.error"];
        Assert.DoesNotContain("(Intercept)", cells.Keys);
        Near.Absolute(
            plain["(Intercept)"]["estimate"],
            cells["condeasy"]["estimate"],
            0.25 * error
        );
        Near.Absolute(
            plain["(Intercept)"]["estimate"] + plain["condhard"]["estimate"],
            cells["condhard"]["estimate"],
            0.25 * error
        );
        Near.Relative(error, cells["condeasy"]["std.error"], 0.25);
    }

    [Theory]
    [InlineData("exact")]
    [InlineData("score")]
    public async Task Precisions_and_censoring_recover_the_truth_without_an_intercept_and_through_an_update(
        string sampler
    )
    {
        var rows = CensoredRows.Simulate(1, 150);
        string[] flags =
        [
            .. Catalogue.CareerErrors,
            "--sampler",
            sampler,
            "--iterations",
            "450",
            "--no-report",
        ];
        var fit = await FitTo(
            "fit",
            Write("first.csv", rows[..^5]),
            "y | cens(code) + precision(w) ~ 0 + x + (1 | id)",
            flags
        );
        await Succeed("update", fit, Write("last.csv", [rows[0], .. rows[^5..]]));
        var estimates = Parameters(fit);
        Assert.All([("x", 0.5), ("skewness", -2)], truth =>
            Near.Absolute(
                truth.Item2,
                estimates[truth.Item1]["estimate"],
                3 * estimates[truth.Item1]["std.error"],
                truth
            )
        );
        Near.Relative(
            ErrorFamily.Named("skew-t").Deviation(Population.Empty with { Skewness = -2, Df = 8 }),
            CsvRows.Read($"{fit}/spreads.csv").Single(row => row.Text("term") == "residual")[
                "estimate"
            ],
            0.12
        );
        Assert.All(CsvRows.Read($"{fit}/fitted.csv"), row =>
            Assert.Equal(row.Text("code") != "none", row.Text(".resid") == "")
        );

        var predicted = CsvRows.Parse(
            (
                await Succeed(
                    "predict",
                    fit,
                    Write("next.csv", "id,x,w,y,code", "1,1,1,0,left", "1,1,100,0,right")
                )
            ).Output
        );
        Assert.True(
            predicted[0][".upper"] - predicted[0][".lower"]
                > 2 * (predicted[1][".upper"] - predicted[1][".lower"])
        );
        Near.Absolute(Math.Log(predicted[0][".cdf"]), predicted[0][".log_density"], 1e-3);
        Near.Absolute(Math.Log(1 - predicted[1][".cdf"]), predicted[1][".log_density"], 1e-3);
    }

    [Theory]
    [InlineData("exact")]
    [InlineData("score")]
    public async Task Censored_fit_goes_further_to_the_same_bits(string sampler)
    {
        const string Formula = "y | cens(code) ~ x + (1 | id)";
        var data = Write("rows.csv", CensoredRows.Simulate(2, 30));
        string[] flags = ["--sampler", sampler, "--errors", "t", "--no-report", "--iterations"];
        await FitTo("parts", data, Formula, [.. flags, "700"]);
        Assert.Equal(
            Tables(await FitTo("whole", data, Formula, [.. flags, "720"])),
            Tables(await FitTo("parts", data, Formula, [.. flags, "720", "--resume"]))
        );
    }

    /// <summary>
    /// A normal prior and a nearly normal likelihood combine by their precisions.
    /// </summary>
    [Theory]
    [InlineData("exact", "x")]
    [InlineData("score", "x")]
    [InlineData("exact", "(Intercept)")]
    [InlineData("score", "(Intercept)")]
    public async Task Prior_pulls_a_fixed_effect_by_its_precision(string sampler, string effect)
    {
        const string Formula = "y ~ x + (1 | id)";
        var data = Write("rows.csv", CensoredRows.Simulate(3, 120, limit: -99));
        string[] flags =
        [
            "--sampler",
            sampler,
            "--errors",
            "normal",
            "--iterations",
            "1000",
            "--no-report",
        ];
        var flat = Parameters(await FitTo("flat", data, Formula, flags))[effect];
        var (mean, error) = (flat["estimate"], flat["std.error"]);
        var fit = await FitTo(
            "fit",
            data,
            Formula,
            [.. flags, "--prior", $"b[{effect}]=normal({mean + 2 * error}, {error})"]
        );
        Near.Absolute(mean + error, Parameters(fit)[effect]["estimate"], 0.3 * error);
        Near.Relative(error / Math.Sqrt(2), Parameters(fit)[effect]["std.error"], 0.15);
        Assert.Contains($"b[{effect}] = normal(", (await Succeed("summary", fit, "--all")).Output);
    }

    [Theory]
    [InlineData("y | weights(w) ~ x + (1 | id)", "precision(w)")]
    [InlineData("y | precision(w - 1) ~ x + (1 | id)", "must be above 0")]
    [InlineData("y | cens(w) ~ x + (1 | id)", "not a code of censoring")]
    [InlineData("y | cens(2 * (x > 1)) ~ x + (1 | id)", "With cens(code, upper)")]
    [InlineData("y | cens(x > -9) ~ x + (1 | id)", "are not censored")]
    [InlineData("y | cens(code) + trunc(lb = -9) ~ x + (1 | id)", "cannot stand beside")]
    [InlineData("y ~ precision(w) + (1 | id)", "belongs with the response")]
    [InlineData("y ~ 0 + (1 | id)", "without a fixed term")]
    [InlineData(
        "y | precision(w) ~ x + (1 | id)",
        "--centre mean",
        "--errors",
        "skew-t",
        "--centre",
        "location"
    )]
    [InlineData("y | precision(w) ~ x + (1 | id)", "cannot fit precision(w)", "--method", "vb")]
    [InlineData("y ~ 0 + x + (1 | id)", "Keep the intercept", "--method", "vb")]
    [InlineData("y ~ x + (1 | id)", "b[x]", "--prior", "b[z]=normal(0, 1)")]
    [InlineData("y ~ x + (1 | id)", "normal(MEAN, SD)", "--prior", "b=student_t(3, 0, 1)")]
    public async Task What_is_unsupported_is_refused_with_what_to_write(
        string formula,
        string words,
        params string[] flags
    ) =>
        await Refuse(
            [
                "fit",
                Write("rows.csv", CensoredRows.Simulate(1, 5)),
                "--formula",
                formula,
                "--out",
                At("fit"),
                .. flags,
            ],
            words
        );

    /// <summary>The values are JAGS's.</summary>
    [Fact]
    [Trait(Speed.Name, Speed.Slow)]
    public async Task Viral_loads_agree_with_jags()
    {
        const string Formula =
            "log10(RNA) | cens(ifelse(RNAcens == 1, 'left', RNAcens == 2)) ~ 0 + factor(Fup) + (1 | Patid)";
        string[] flags = ["--errors", "t", .. Catalogue.OwnScalesAlone, "--ess", "400"];
        var estimates = Parameters(
            await FitTo("fit", Catalogue.Shared("data/viral-load.csv"), Formula, flags)
        );
        Assert.All(CsvRows.Read(Catalogue.Reference("viral-load.jags.csv")), row =>
            Near.Absolute(
                row["estimate"],
                estimates[row.Text("term")]["estimate"],
                0.25 * row["sd"],
                row.Text("term")
            )
        );
    }

    [Fact]
    public async Task Mean_has_its_own_interval_and_uses_the_terms_that_are_named()
    {
        var fit = await FitTo("fit", await SimulateCareers(20), Catalogue.EveryTerm, Quick);
        var rows = Write(
            "rows.csv",
            "athlete,date,age,wind",
            "A0002,2020-06-01,22,1",
            "A0002,2020-06-01,22,0"
        );
        var (all, none) = (await Predict(), await Predict("--terms", "none"));
        var level = await Predict("--terms", "(1 | athlete)");
        var sloped = await Predict("--terms", "(slope(wind) | athlete)");
        var own = CsvRows.Read($"{fit}/individuals.csv").Single(row => row.Text("id") == "A0002");
        var slope = CsvRows
            .Read($"{fit}/effects.csv")
            .Single(row => row.Text("id") == "A0002" && row.Text("term") == "slope(wind)");
        Near.Absolute(own["intercept"], level[0][".fitted"] - none[0][".fitted"], 1e-9);
        Near.Absolute(slope["estimate"], sloped[0][".fitted"] - level[0][".fitted"], 1e-9);
        Near.Absolute(
            all[0][".fitted"],
            (
                await Predict(
                    "--terms",
                    "(spline(age) + fading(age) + wind | athlete) + (1 | month(date))"
                )
            )[0][".fitted"],
            1e-12
        );
        Near.Relative(2 * 1.96 * none[0][".se.fit"], none[0][".upper"] - none[0][".lower"], 1e-4);
        Assert.True(none[0][".se.fit"] < (await Predict("--population"))[0][".se.fit"] / 2);
        Assert.InRange(own["se.intercept"], 1e-3, 1);
        await Refuse(["predict", fit, rows, "--terms", "(1 | wind)"], "(1 | wind)");
        await Refuse(["predict", fit, rows, "--terms", "(1 | athlete)"], "--interval confidence");

        async Task<List<CsvRow>> Predict(params string[] flags) =>
            CsvRows.Parse(
                (await Succeed(["predict", fit, rows, "--interval", "confidence", .. flags])).Output
            );
    }

    [Theory]
    [InlineData("A0002")]
    [InlineData("new")]
    public async Task Joint_draws_have_the_predictive_moments_and_share_what_their_rows_share(
        string id
    )
    {
        var fit = await FitTo("fit", await SimulateCareers(20), Catalogue.EveryTerm, Quick);
        var rows = Write(
            "rows.csv",
            "athlete,date,age,wind",
            $"{id},2020-12-01,22.013,1",
            $"{id},2020-12-01,33,0",
            $"{id},2020-12-01,33.0001,0"
        );
        var predicted = CsvRows.Parse((await Succeed("predict", fit, rows)).Output);
        var table = await TableReader.Read(rows, ["athlete"], new(), []);
        var draws = new FolderFit(fit)
            .Read(null, stored => Drawing.Run(stored, table, new() { Draws = 40_000 }, []), default)
            .Rows.Select(row => row.Numbers)
            .ToList();
        Assert.All(predicted.Zip(draws), pair =>
            Near.Absolute(
                0.95,
                pair.Second.Average(draw =>
                    draw > pair.First[".lower"] && draw < pair.First[".upper"] ? 1 : 0
                ),
                0.015
            )
        );
        Near.Relative(Math.Pow(predicted[1][".se.fit"], 2), draws[1].Covariance(draws[2]), 0.2);
    }

    [Fact]
    [Trait(Speed.Name, Speed.Slow)]
    public async Task Leaving_one_out_agrees_with_real_refits()
    {
        const string Formula =
            "y | cens(code) + precision(w) ~ x + (spline(x, 4) + fading(x) | id)";
        string[] flags = ["--iterations", "4000", "--no-report"];
        var rows = CensoredRows.Simulate(4, 40, each: 5);
        var keyed = rows.Select((row, line) => $"{row},{(line == 0 ? RowKeys.Column : line)}")
            .ToList();
        var fit = await FitTo("fit", Write("all.csv", keyed), Formula, flags);
        var cavities = new FolderFit(fit)
            .Read(null, stored => new RowLikelihoods(stored).Table(), default)
            .Rows.ToDictionary(row => row.Numbers[0], row => row.Numbers[1..]);

        // Rows of different individuals bear on each other only through χ, so a few can be left out
        // at once.
        var gaps = new List<double>();
        foreach (var first in (int[])[1, 8, 14])
        {
            string[] left = [.. Enumerable.Range(0, 10).Select(at => keyed[first + 20 * at])];
            var refit = await FitTo(
                $"without-{first}",
                Write("rest.csv", keyed.Except(left)),
                Formula,
                flags
            );
            gaps.AddRange(
                from row in CsvRows.Parse(
                    (await Succeed("predict", refit, Write("left.csv", [keyed[0], .. left]))).Output
                )
                select LeaveOneOut.Estimate(cavities[row[RowKeys.Column]]).LogDensity
                    - row[".log_density"]
            );
        }

        Near.Absolute(0, gaps.Mean(), 0.04);
        Assert.InRange(gaps.RootMeanSquare(), 0, 0.12);
    }
}

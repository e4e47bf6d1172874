namespace SparseLme.Tests;

/// <summary>Lists that are cut off at a mark, through the commands.</summary>
public class ListTests : Sandbox
{
    private const string Formula = "y | trunc(lb = mark) ~ x + (1 | id)";
    private const string Mirror = "I(-y) | trunc(ub = -mark) ~ x + (1 | id)";

    private static string Data => Catalogue.Reference("small-list.csv");

    [Fact]
    [Trait(Speed.Name, Speed.Slow)]
    public async Task Listed_prediction_is_the_plain_one_given_that_it_beats_the_mark()
    {
        var fit = await FitTo("fit", Data, Formula, "--iterations", "600");
        foreach (var id in (string[])["3", "stranger"])
        {
            // A fine grid of results, from where the mark has been moved out to.
            var rows = Write(
                "grid.csv",
                Enumerable
                    .Range(0, 1200)
                    .Select(at => $"{id},0,11,{11 + at / 40.0}")
                    .Prepend("id,x,mark,y")
            );
            var plain = CsvRows.Parse((await Succeed("predict", fit, rows)).Output);
            var listed = CsvRows.Parse(
                (await Succeed("predict", fit, rows, "--listed", "--level", "0.8")).Output
            );
            var chance = 1 - plain[0][".cdf"];
            Near.Absolute(
                plain[20][".log_density"] - Math.Log(chance),
                listed[20][".log_density"],
                0.005
            );
            Near.Absolute(
                (plain[20][".cdf"] - plain[0][".cdf"]) / chance,
                listed[20][".cdf"],
                0.005
            );
            Near.Absolute(
                11 + listed.Sum(row => 1 - row[".cdf"]) / 40 - 1 / 80.0,
                listed[0][".fitted"],
                0.01
            );
            Near.Absolute(
                listed.First(row => row[".cdf"] > 0.1)["y"] - 1 / 80.0,
                listed[0][".lower"],
                1 / 80.0
            );
            Near.Absolute(
                listed.First(row => row[".cdf"] > 0.9)["y"] - 1 / 80.0,
                listed[0][".upper"],
                1 / 80.0
            );
            Near.Absolute(
                1 - listed[20][".cdf"],
                CsvRows.Parse(
                    (
                        await Succeed(
                            "screen",
                            fit,
                            Write("one.csv", "id,x,mark,y", $"{id},0,11,11.5"),
                            "--better",
                            "higher"
                        )
                    ).Output
                )[0][".tail_probability"],
                1e-9
            );
        }

        await Succeed("predict", fit, Write("no-mark.csv", "id,x", "3,0"));
        await Refuse(["predict", fit, At("no-mark.csv"), "--listed"], "mark");
    }

    [Fact]
    [Trait(Speed.Name, Speed.Slow)]
    public async Task Upper_bound_is_the_mirror_of_a_lower_one()
    {
        // On a small list c needs some 200 sweeps for an effective draw, so the next test holds the
        // skewness, and exactly.
        string[] flags = ["--errors", "normal", "--ess", "200", "--no-report"];
        var lower = Parameters(await FitTo("lower", Data, Formula, flags));
        var upper = Parameters(await FitTo("upper", Data, Mirror, flags));
        Assert.All(["(Intercept)", "x"], term =>
            Near.Absolute(
                -lower[term]["estimate"],
                upper[term]["estimate"],
                0.35 * lower[term]["std.error"],
                term
            )
        );
        Assert.Contains("never made it", Summary(At("upper")).Text("list_note"));
    }

    [Fact]
    public async Task Effect_of_a_level_has_a_weak_prior_that_the_user_can_replace()
    {
        const string WithLevel = "y | trunc(lb = mark) ~ x + I(x > 0) + (1 | id)";
        var results = CsvRows
            .Parse(await File.ReadAllTextAsync(Data))
            .Select(row => row["y"])
            .ToArray();
        var byDefault = Assert.Single(await PriorsOfEffects("default"));
        Assert.StartsWith("b[I(x > 0)", byDefault.Name);
        var deviation = double.Parse(
            byDefault.Value.GetString()["normal(0, ".Length..^1],
            CultureInfo.InvariantCulture
        );
        Near.Relative(
            2.5 * MathNet.Numerics.Statistics.Statistics.StandardDeviation(results),
            deviation,
            0.01
        );
        Assert.All(await PriorsOfEffects("given", "--prior", "b=normal(0, 7)"), prior =>
            Assert.Equal("normal(0, 7)", $"{prior.Value}")
        );

        async Task<System.Text.Json.JsonProperty[]> PriorsOfEffects(
            string name,
            params string[] flags
        )
        {
            await FitTo(name, Data, WithLevel, ["--iterations", "5", "--no-report", .. flags]);
            return
            [
                .. Summary(At(name))
                    .GetProperty("priors")
                    .EnumerateObject()
                    .Where(prior => prior.Name.StartsWith("b[", StringComparison.Ordinal)),
            ];
        }
    }

    [Fact]
    public async Task Level_depends_on_sigma_only_if_that_is_given_a_prior()
    {
        const string Kappa = "sigma_slope[(Intercept)]";
        string[] flags = ["--scale", "individual", "--iterations", "5", "--no-report"];
        Assert.False(Parameters(await FitTo("default", Data, Formula, flags)).ContainsKey(Kappa));
        Assert.True(
            Parameters(await FitTo("given", Data, Formula, [.. flags, "--prior", "sigma_slope=5"]))
                .ContainsKey(Kappa)
        );
    }

    [Theory]
    [InlineData("skew-t")]
    [InlineData("skew-normal")]
    public async Task Mirrored_list_has_the_same_likelihood_at_the_opposite_skewness(string errors)
    {
        var table = await TableSource.FromFile(Data, new()).Read(new(Formula), []);
        Near.Relative(LogLikelihood(Formula, 2), LogLikelihood(Mirror, -2), 1e-7);
        Assert.True(Math.Abs(LogLikelihood(Formula, 2) - LogLikelihood(Mirror, 2)) > 1);

        double LogLikelihood(string formula, double skewness)
        {
            var (design, data, settings) = PlainRunner.Learn(
                formula,
                table,
                new() { Errors = errors, Sigma = "~ 1" }
            );
            var model = design.Model(settings);
            var chi = Population.Empty with { Skewness = skewness, Df = 6 };
            return data
                .Individuals.Select(one => new IndividualDesign(model, one.Observations))
                .Sum(rows =>
                    new TruncatedLikelihood(
                        rows,
                        model.Row.Family.At(chi),
                        model.Row.Bound.Side,
                        chi
                    ).LogLikelihood(
                        new()
                        {
                            Coefficients = [],
                            Rows = Array.ConvertAll(rows.Response, AllError),
                        },
                        sigma: 1.5
                    )
                );
        }

        static SampledRow AllError(double value) =>
            new()
            {
                Residual = value,
                Error = value,
                Scale = 1,
            };
    }

    [Theory]
    [InlineData("--quiet")]
    [InlineData("--individuals-only")]
    public async Task List_is_updated_drawn_and_compared(string flag)
    {
        var fit = await FitTo(
            "fit",
            Data,
            "y | trunc(lb = mark) ~ x + (spline(t) | id) + (1 | meet)",
            "--iterations",
            "300",
            "--errors",
            "normal"
        );
        await Refuse(
            [
                "update",
                fit,
                Write("bad.csv", "id,t,x,meet,mark,y", "3,9,0,1,9,12", "3,9,0,1,9,8.5"),
                flag,
            ],
            "line 3",
            "below its bound of 9"
        );
        await Succeed(
            "update",
            fit,
            Write(
                "new.csv",
                Enumerable
                    .Range(1, 12)
                    .Select(id => $"{id},9,0,easy,9,{13 + id % 3}")
                    .Prepend("id,t,x,meet,mark,y")
            ),
            flag
        );
        Assert.InRange(
            CsvRows.Read($"{fit}/groups.csv").Single(row => row.Text("level") == "easy")[
                "estimate"
            ],
            0.05,
            5
        );

        await Succeed("report", fit, "--figures", At("figures"), "--id", "3");
        Assert.Equal(
            [8.8, 9, 9.4],
            CsvRows
                .Read(At("figures/trajectory-3.csv"))
                .Where(row => row.Text("series") == "mark")
                .Select(row => Math.Round(row["y"], 6))
                .Distinct()
                .Order()
        );
        var scores = new List<double>();
        foreach (var method in (string[])["loo", "kfold"])
        {
            scores.Add(
                CsvRows.Parse((await Succeed("compare", fit, "--method", method)).Output)[0]["elpd"]
            );
        }

        Near.Relative(scores[0], scores[1], 0.1);
    }

    [Theory]
    [InlineData("y | trunc(lb = 10) ~ (1 | id)", "refined", "below its bound of 10")]
    [InlineData("y | trunc(ub = mark) ~ (1 | id)", "refined", "line 2")]
    [InlineData("y | trunc(8) ~ (1 | id)", "refined", "one named bound")]
    [InlineData("y | trunc(lb = 8, ub = 30) ~ (1 | id)", "refined", "one named bound")]
    [InlineData("y | mi(mark) ~ (1 | id)", "refined", "mi(mark)")]
    [InlineData(Formula, "vb", "trunc(lb = mark)")]
    public Task Bad_bound_is_refused(string formula, string method, string words) =>
        Refuse(["fit", Data, "--formula", formula, "--method", method, "--out", At("fit")], words);

    [Fact]
    [Trait(Speed.Name, Speed.Slow)]
    public async Task Shot_put_cut_at_18_m_recovers_the_uncut_results()
    {
        var (path, test) = (
            Catalogue.Shared("data/shot-put.train.csv"),
            Catalogue.Shared("data/shot-put.test.csv")
        );
        var listed = CsvRows.Read(path).FindAll(row => row["distance"] >= 18);
        var data = Write(
            "list.csv",
            listed.Select(row => string.Join(',', row.Cells)).Prepend(File.ReadLines(path).First())
        );
        var fit = await FitTo(
            "fit",
            data,
            Catalogue.ShotPutFormula.Replace("distance", "distance | trunc(lb = 18)"),
            "--ess",
            "25"
        );
        Assert.True(Summary(fit).GetProperty("converged").GetBoolean());
        Near.Absolute(-1.1, Parameters(fit)["skewness"]["estimate"], 0.4);

        var ages = listed.ToLookup(row => row.Text("athlete"), row => row["age"]);
        var rows = CsvRows
            .Parse((await Succeed("predict", fit, test)).Output)
            .FindAll(row =>
                ages[row.Text("athlete")] is var own
                && own.Any()
                && row["age"] >= own.Min()
                && row["age"] <= own.Max()
            );
        Near.Absolute(0, rows.Average(row => row["distance"] - row[".fitted"]), 0.05);

        // It is 0.602 over a long chain, and up to 0.607 over one as short as this.
        Assert.InRange(
            Math.Sqrt(rows.Average(row => Math.Pow(row["distance"] - row[".fitted"], 2))),
            0,
            0.61
        );
        Assert.InRange(
            rows.Average(row =>
                row["distance"] > row[".lower"] && row["distance"] < row[".upper"] ? 1 : 0
            ),
            0.93,
            0.97
        );
    }
}

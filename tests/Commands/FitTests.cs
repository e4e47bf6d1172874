namespace SparseLme.Tests;

public class FitTests : Sandbox
{
    private static readonly string[] Short = ["--iterations", "60"],
        Lines = File.ReadAllLines(Catalogue.SmallSkew);

    [Theory]
    [InlineData("refined")]
    [InlineData("vb")]
    public async Task Seed_fixes_the_result_whatever_the_threads_and_row_order(string method)
    {
        var data = await SimulateCareers(80);
        var lines = File.ReadAllLines(data);
        new Random(1).Shuffle(lines.AsSpan(1));
        string[] flags = ["--method", method, .. Short];
        var fits = await Task.WhenAll(
            FitTo("one", data, Careers.Formula, [.. flags, "--threads", "1"]),
            FitTo(
                "two",
                Write("shuffled.csv", lines),
                Careers.Formula,
                [.. flags, "--threads", "2"]
            )
        );
        Assert.All(["parameters.csv", "effects.csv", "trace.csv"], name =>
            Assert.Equal(
                File.ReadAllText($"{fits[0]}/{name}"),
                File.ReadAllText($"{fits[1]}/{name}")
            )
        );
        Assert.NotEqual(
            Tables(fits[0]),
            Tables(await FitTo("other", data, Careers.Formula, [.. flags, "--seed", "2"]))
        );
    }

    [Fact]
    public async Task Outputs_have_their_stated_columns_and_add_up()
    {
        var fit = await FitTo("fit", Catalogue.SmallSkew, Catalogue.SmallFormula, Short);
        Assert.Equal(
            "effect,term,estimate,std.error,conf.low,conf.high,rhat,ess,ess.tail,mean.estimate,mean.std.error",
            File.ReadLines($"{fit}/parameters.csv").First()
        );
        Assert.Equal(
            "id,n,intercept,sigma,size,se.intercept",
            File.ReadLines($"{fit}/individuals.csv").First()
        );
        Assert.Equal(
            "id,term,inclusion,estimate,std.error",
            File.ReadLines($"{fit}/effects.csv").First()
        );
        Assert.Equal(60, CsvRows.Read($"{fit}/trace.csv").Count);
        var (fitted, predicted) = (
            CsvRows.Read($"{fit}/fitted.csv"),
            CsvRows.Parse((await Succeed("predict", fit, Catalogue.SmallSkew)).Output)
        );
        Assert.Equal(
            CsvRows.Read(Catalogue.SmallSkew).Select(row => row["y"]),
            fitted.Select(row => row["y"])
        );
        Assert.All(fitted, row =>
            Near.Absolute(row["y"], row[".fixed"] + row[".excess"] + row[".resid"], 1e-9)
        );
        Assert.Equal(fitted.Select(row => row[".fitted"]), predicted.Select(row => row[".fitted"]));
        Assert.Equal(
            File.ReadAllText($"{fit}/summary.json"),
            (await Succeed("summary", fit, "--json")).Output
        );
    }

    [Fact]
    public async Task Run_that_reaches_its_cap_names_the_parameters_that_lag()
    {
        var outcome = await Succeed(
            "fit",
            Catalogue.SmallSkew,
            "--formula",
            Catalogue.SmallFormula,
            "--out",
            At("fit"),
            "--max-iterations",
            "100"
        );
        Assert.Contains("NOT converged", outcome.Output);
        Assert.Matches("warning: The fit has not converged.*skewness \\(ESS", outcome.Errors);
    }

    [Theory]
    [InlineData("y ~ x11 + (1 | id)", "--force", "Did you mean \"x1\"")]
    [InlineData("y ~ x1 + (1 | id", "--force", "formula")]
    [InlineData("y ~ log(x1 - x1) + (1 | id)", "--force", "log(x1 - x1)")]
    [InlineData("y ~ poly(I(x1 - x1), 2) + (1 | id)", "--force", "at least 3 different values")]
    [InlineData("I(0 * y) ~ x1 + (1 | id)", "--force", "constant")]
    [InlineData("y ~ x1 + (1 | id)", "--force --window 0", "--window")]
    [InlineData("y ~ x1 + (1 | id)", "--force --epsilon 0,5", "--epsilon")]
    [InlineData("y ~ x1 + (1 | id)", "--force --errors cauchy", "skew-t")]
    [InlineData("y ~ x1 + (1 | id)", "--quiet", "--force")]
    public async Task Bad_input_gets_one_message_and_overwrites_nothing(
        string formula,
        string flags,
        string words
    )
    {
        var before = Contents(
            await FitTo("fit", Catalogue.SmallSkew, Catalogue.SmallFormula, "--iterations", "4")
        );
        await Refuse(
            [
                "fit",
                Catalogue.SmallSkew,
                "--formula",
                formula,
                "--out",
                At("fit"),
                .. flags.Split(' '),
            ],
            words
        );
        Assert.Equal(before, Contents(At("fit")));
    }

    [Theory]
    [InlineData("a,1;a,2;a,4", "only one individual")]
    [InlineData("a,1;b,2;c,4", "every row")]
    [InlineData("a,good;a,poor;b,good", "not a number")]
    public Task Data_that_no_fit_could_use_are_refused(string rows, string words) =>
        Refuse(
            [
                "fit",
                Write("data.csv", ["id,y", .. rows.Split(';')]),
                "--formula",
                "y ~ (1 | id)",
                "--out",
                At("fit"),
            ],
            words
        );

    [Theory]
    [InlineData(
        "distance ~ age + I(2 * age) + I(0 * wind) + (1 | athlete)",
        "dropped: I(2 * age), I(0 * wind)"
    )]
    [InlineData("distance ~ age + (sparse(wind + I(1e5 * age)) | athlete)", "differ wildly")]
    [InlineData("distance ~ age + (sparse(month(date)) | athlete)", "")]
    [InlineData(
        "distance ~ spline(age, 4) + poly(age, 2) + (spline(age, 9) + hinges(age, 3) || athlete)",
        ""
    )]
    [InlineData("log(distance) ~ wind * month(date) + (spline(age, 200) | athlete)", "")]
    [InlineData("distance ~ age + (hinges(age, 140) | athlete)", "")]
    [Trait(Speed.Name, Speed.Slow)]
    public async Task Awkward_model_gives_finite_results_under_both_methods(
        string formula,
        string warning
    )
    {
        string[] odd =
        [
            "once,2001-05-01,25,0,7.5",
            .. Enumerable.Range(20, 6).Select(age => $"steady,2001-05-01,{age},0,7.5"),
        ];
        var data = Write(
            "data.csv",
            [.. File.ReadLines(await SimulateCareers(25, "--rows", "8")), .. odd]
        );
        foreach (var method in new[] { "refined", "vb" })
        {
            var fit = await FitTo(
                method,
                data,
                formula,
                "--method",
                method,
                "--iterations",
                method == "vb" ? "15" : "200"
            );
            Assert.Contains(warning, Summary(fit).GetProperty("warnings").ToString());
            Assert.All(Parameters(fit).Values, row =>
                Assert.True(double.IsFinite(row["estimate"]))
            );
            Assert.All(CsvRows.Parse((await Succeed("predict", fit, data)).Output), row =>
                Assert.True(
                    row[".lower"] < row[".upper"]
                        && double.IsFinite(row[".log_density"] + row[".se.fit"])
                )
            );
        }
    }

    [Theory]
    [InlineData("I(y * 1e-6) ~ x1", 1e-6, "refined")]
    [InlineData("I(y * 1e9) ~ x1", 1e9, "refined")]
    [InlineData("y ~ I(x1 + 1e7)", 1, "vb")]
    public async Task Units_and_origins_change_nothing_else(
        string start,
        double scale,
        string method
    )
    {
        string[] flags = ["--method", method, .. Short];
        var plain = Parameters(
            await FitTo("plain", Catalogue.SmallSkew, Catalogue.SmallFormula, flags)
        )
            .Values.ToList();
        var changed = Parameters(
            await FitTo(
                "changed",
                Catalogue.SmallSkew,
                Catalogue.SmallFormula.Replace("y ~ x1", start),
                flags
            )
        )
            .Values.ToList();
        Assert.All(plain.Zip(changed).Skip(1), pair => Near.Relative(
                pair.First["estimate"]
                    * (
                        pair.First.Text("effect") == "fixed" ? scale
                        : pair.First.Text("term") == "variance_scale" ? scale * scale
                        : 1
                    ),
                pair.Second["estimate"],
                1e-4,
                pair.First.Text("term")
            ));
    }

    [Fact]
    public async Task Text_stays_text_in_a_spreadsheet_and_comes_back_unchanged()
    {
        var data = Write(
            "data.csv",
            Lines.Select(line =>
                line.StartsWith("1,", StringComparison.Ordinal) ? "=1+1" + line[1..] : line
            )
        );
        var fit = await FitTo("fit", data, Catalogue.SmallFormula, Short);
        Assert.Contains("\n'=1+1,", File.ReadAllText($"{fit}/individuals.csv"));
        Assert.DoesNotContain("'-", File.ReadAllText($"{fit}/fitted.csv"));
        Assert.DoesNotContain(
            "not in the fit",
            (await Succeed("predict", fit, $"{fit}/fitted.csv")).Errors
        );
    }

    [Fact]
    public async Task Standard_input_in_another_locale_and_time_zone_gives_the_same_fit()
    {
        var data = await SimulateCareers(20);
        var start = StartInfo([
            "fit",
            "-",
            "--formula",
            Careers.Formula,
            "--out",
            At("piped"),
            .. Short,
        ]);
        (start.Environment["LC_ALL"], start.Environment["TZ"]) = (
            "tr_TR.UTF-8",
            "Pacific/Kiritimati"
        );
        using var process = System.Diagnostics.Process.Start(start);
        await process.StandardInput.WriteAsync(File.ReadAllText(data));
        process.StandardInput.Close();
        await process.WaitForExitAsync();
        Assert.Equal(
            Tables(await FitTo("plain", data, Careers.Formula, Short)),
            Tables(At("piped"))
        );
    }
}

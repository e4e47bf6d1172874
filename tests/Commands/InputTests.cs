namespace SparseLme.Tests;

/// <summary>Ordinary files that are easy to misread, through the commands.</summary>
public class InputTests : Sandbox
{
    private const string Plain = "y ~ x + (1 | id)";
    private const string ByMonth = "y ~ month(date) + (1 | id)";

    [Theory]
    [InlineData("decimal-mark/lanes.csv", "decimal-mark/plain.csv", "y ~ k + (1 | id)")]
    [InlineData("missing-code/data.csv", "missing-code/clean.csv", Plain, "--na", "-99")]
    [InlineData(
        "day-numbers/stata.csv",
        "day-numbers/iso.csv",
        ByMonth,
        "--date-origin",
        "1960-01-01"
    )]
    [InlineData("parquet/time.parquet", "parquet/seconds.csv", Plain)]
    [InlineData("stray-quote/ditto.csv", "annulled/first.csv", Plain)]
    public async Task File_gives_the_fit_of_its_clean_twin(
        string file,
        string twin,
        string formula,
        params string[] flags
    ) =>
        Assert.Equal(
            File.ReadAllText($"{await Quick(twin, formula)}/parameters.csv"),
            File.ReadAllText($"{await Quick(file, formula, ["--force", .. flags])}/parameters.csv")
        );

    [Theory]
    [InlineData(
        "placeholder-birth/data.csv",
        "y ~ years(born, date) + (1 | id)",
        "far from the others.*lines 12, 13, 14, 15, 16"
    )]
    [InlineData("classes/data.csv", "y ~ factor(cls) + (1 | id)", "4 levels")]
    [InlineData("classes/data.csv", "y ~ cls + (1 | id)", @"both 105 and \+105")]
    [InlineData("day-numbers/stata.csv", ByMonth, "gives 19.*--date-origin")]
    [InlineData("units/data.csv", Plain, @"x +number")]
    [InlineData("hand-times/data.csv", Plain, @"y +seconds[\s\S]*3:32.6h")]
    [InlineData("advice/td.csv", Plain, @"y +seconds +0  1\d\d to")]
    [InlineData("parquet/unnamed.parquet", Plain, " 0 dropped")]
    [InlineData("parquet/unusedbig.parquet", "time ~ age + (1 | id)", " 0 dropped")]
    [InlineData("parquet/v2date.parquet", "time ~ age + (1 | id)", " 0 dropped")]
    [InlineData("parquet/blob.parquet", "time ~ age + (1 | id)", " 0 dropped")]
    [InlineData("formulas/data.csv", "y ~ spline(date, 5) + (1 | id)", @"date +date +0  20\d\d-")]
    [InlineData("strict-workbook/strict.xlsx", Plain, "40 used")]
    [InlineData("swapped-typed-dates/book.xlsx", ByMonth, "swapped day and month")]
    [InlineData(
        "trunc-time-bound/data.csv",
        "time | trunc(ub = \"1:47.00\") ~ 1 + (1 | id)",
        "6 used"
    )]
    [InlineData("parquet/spark.parquet", ByMonth, "without its time zone")]
    public async Task Check_shows_how_a_file_is_read(string file, string formula, string pattern)
    {
        var outcome = await Succeed("check", Catalogue.Input(file), "--formula", formula);
        Assert.Matches(pattern, outcome.Output + outcome.Errors);
        Assert.DoesNotContain("qualifying", outcome.Errors);
    }

    [Theory]
    [InlineData("far-values/typo.csv", Plain, "line 5")]
    [InlineData("far-values/park.csv", Plain, "lines 3, 4, 6")]
    [InlineData("advice/dots.csv", Plain, "No cell of the column is a number")]
    [InlineData("advice/data.csv", "venue ~ x + (1 | id)", "No cell of the column is a number")]
    [InlineData("advice/year.csv", "y ~ years(born, date) + (1 | id)", "I(year(date) - born)")]
    [InlineData(
        "space-separator/data.csv",
        "weight ~ day + (1 | mouse)",
        "Its columns are \"Mouse ID\""
    )]
    public async Task Doubtful_file_is_named_without_wrong_advice(
        string file,
        string formula,
        string words
    )
    {
        var errors = (await Run("check", Catalogue.Input(file), "--formula", formula)).Errors;
        Assert.Contains(words, errors);
        Assert.DoesNotMatch("Use --na|qualifying", errors);
    }

    [Fact]
    public async Task Infinite_bound_is_none()
    {
        const string Formula = "y | trunc(lb = mark) ~ 1 + (1 | id)";
        var text = File.ReadAllText(Catalogue.Input("trunc-infinite/data.csv"));
        var fit = await FitTo("fit", Write("data.csv", text), Formula, "--errors", "normal");
        var far = await FitTo(
            "far",
            Write("far.csv", text.Replace("-Inf", "-100")),
            Formula,
            "--errors",
            "normal"
        );
        Assert.Equal(16, Summary(fit).GetProperty("rows").GetInt32());
        Near.Absolute(
            Parameters(far)["(Intercept)"]["estimate"],
            Parameters(fit)["(Intercept)"]["estimate"],
            0.2
        );
        await Succeed("remove", fit, "P1", "--full");
        await Succeed("report", fit, "--figures", "--id", "P2");
        Assert.Contains(
            "could not be listed",
            (
                await Run(
                    "check",
                    Write("wrong.csv", text.Replace("-Inf", "Inf")),
                    "--formula",
                    Formula
                )
            ).Errors
        );
    }

    [Theory]
    [InlineData("y ~ {0} + (1 | id)")]
    [InlineData("y ~ (1 | {0})")]
    public Task Deep_nesting_is_refused_before_any_row_is_read(string formula) =>
        Refuse(
            [
                "check",
                "absent.csv",
                "--formula",
                formula.Replace(
                    "{0}",
                    string.Join('/', Enumerable.Range(1, 60).Select(term => $"x{term}"))
                ),
            ],
            "more than 20 variables"
        );

    [Fact]
    public async Task Range_of_dates_is_given_in_dates()
    {
        var fit = await Quick("date-group-spelling/iso.csv", "y ~ date + (1 | id)");
        Assert.Contains(
            "outside 2023-01-14 to 2023-",
            (await Succeed("predict", fit, Write("new.csv", "id,date", "P1,2024-01-01"))).Errors
        );
    }

    [Fact]
    public async Task Lines_add_up()
    {
        var data = Write(
            "data.csv",
            [
                .. File.ReadLines(Catalogue.Input("annulled/first.csv")),
                ",,",
                "id,x,y",
                "",
                "3,1,NA",
                "3,1,7.5",
            ]
        );
        Assert.Contains(
            "45 rows below the header: 41 used, 1 dropped for missing values, and 3 empty",
            (await Succeed("check", data, "--formula", Plain)).Output
        );
    }

    [Fact]
    public async Task Remembered_decimal_mark_yields_to_a_file_that_needs_none()
    {
        var fit = await Quick("decimal-mark/first.csv", "y ~ k + (1 | id)", "--decimal", "comma");
        Assert.Equal(7.125, (await Predict(fit, Catalogue.Input("decimal-mark/next.csv")))[0]["y"]);
        Assert.Equal(7.125, (await Predict(fit, Write("open.csv", "id;k;y", "7;1;7,125")))[0]["y"]);
    }

    [Fact]
    public async Task Ids_match_however_they_were_saved()
    {
        var fit = await Quick("id-spelling/first.csv", Plain);
        Assert.Contains(
            "already",
            (await Succeed("update", fit, Catalogue.Input("id-spelling/again.csv"))).Errors
        );
        await Succeed("update", fit, Catalogue.Input("id-spelling/fix.csv"), "--replace");
        Assert.Equal((8, 36), Counts(fit));
        Assert.Contains(
            "\"007\" and \"7\"",
            (await Succeed("update", fit, Write("new.csv", "id,x,y", "007,0,7.5"))).Errors
        );
        await Refuse(["remove", fit, "7", "--treads", "1"], "Unrecognized option '--treads'");
        await Succeed("remove", fit, "3.0", "--threads", "1");
        Assert.Equal((8, 32), Counts(fit));
    }

    [Fact]
    public async Task Levels_match_however_they_were_saved()
    {
        var fit = await Quick("logicals/first.csv", "y ~ indoor + venue + (1 | id)");
        Assert.Equal(
            (
                await Predict(
                    fit,
                    Write(
                        "same.csv",
                        "id,indoor,venue",
                        "7,TRUE,east",
                        "7,FALSE,east",
                        "7,TRUE,east"
                    )
                )
            ).Select(row => row[".fitted"]),
            (await Predict(fit, Catalogue.Input("logicals/next.csv"))).Select(row => row[".fitted"])
        );
    }

    [Fact]
    public async Task Update_that_is_wildly_off_needs_force_and_an_annulled_career_goes()
    {
        var fit = await Quick("far-values/first.csv", Plain);
        await Refuse(
            ["update", fit, Catalogue.Input("far-values/cm.csv")],
            "742",
            "line 2",
            "--force"
        );
        Assert.Contains(
            "line 2",
            (await Succeed("update", fit, Catalogue.Input("far-values/cm.csv"), "--force")).Errors
        );
        await Succeed("update", fit, Catalogue.Input("annulled/annul.csv"), "--replace");
        Assert.Equal((7, 31), Counts(fit));
    }

    [Fact]
    public async Task Offset_is_taken_off_and_put_back()
    {
        var data = Catalogue.Input("formulas/data.csv");
        var net = await Predict(
            await Quick(
                "formulas/data.csv",
                "I(y - 2 * z) ~ x + (fading(age) | id)",
                "--iterations",
                "60",
                "--errors",
                "normal",
                "--prior",
                "resolution=0"
            ),
            data
        );
        var rows = await Predict(
            await Quick(
                "formulas/data.csv",
                "y ~ x + offset(2 * z) + (fading(age) | id)",
                "--iterations",
                "60",
                "--errors",
                "normal",
                "--prior",
                "resolution=0",
                "--force"
            ),
            data
        );
        Assert.All(rows.Zip(net), pair =>
            Near.Absolute(pair.Second[".lower"] + 2 * pair.First["z"], pair.First[".lower"], 1e-4)
        );
        Assert.All(rows.Zip(CsvRows.Read(At("fit/fitted.csv"))), pair =>
            Near.Absolute(pair.First[".fitted"], pair.Second[".fitted"], 1e-9)
        );
    }

    [Fact]
    public async Task Formula_of_many_functions_predicts_its_own_rows_and_takes_an_update()
    {
        const string Formula =
            "y ~ ns(age, 2) + I(venue == 'east'):z + relevel(factor(k), ref = '2') + I(date > '2012-01-01') + I(x - mean(x)) + (spline(date) | id)";
        var fit = await Quick(
            "formulas/data.csv",
            Formula,
            "--iterations",
            "60",
            "--levels",
            """{"k": ["3", "2", "1"]}"""
        );
        var lines = File.ReadLines(Catalogue.Input("formulas/data.csv")).Take(3).ToList();
        Assert.All(
            (await Predict(fit, Write("two.csv", lines))).Zip(CsvRows.Read($"{fit}/fitted.csv")),
            pair => Near.Absolute(pair.Second[".fitted"], pair.First[".fitted"], 1e-9)
        );
        Assert.Equal(
            ["3", "1"],
            Parameters(fit)
                .Keys.Where(term => term.StartsWith("relevel", StringComparison.Ordinal))
                .Select(term => term.Split(')')[^1])
                .Take(2)
        );
        Assert.Contains(
            "spline(date) gains",
            (
                await Succeed(
                    "update",
                    fit,
                    Write("new.csv", lines[0], lines[1].Replace("2008-01-26", "2024-01-01"))
                )
            ).Output
        );
    }

    private static (int, int) Counts(string fit) =>
        (
            Summary(fit).GetProperty("individuals").GetInt32(),
            Summary(fit).GetProperty("rows").GetInt32()
        );

    private static async Task<List<CsvRow>> Predict(string fit, string data) =>
        CsvRows.Parse((await Succeed("predict", fit, data)).Output);

    private Task<string> Quick(string file, string formula, params string[] flags) =>
        FitTo(
            "fit",
            Catalogue.Input(file),
            formula,
            flags.Contains("--iterations") ? flags : ["--iterations", "20", .. flags]
        );
}

namespace SparseLme.Tests;

/// <summary>Ordinary corrections, after which a fit must say what a new one would.</summary>
public class CorrectionTests : Sandbox
{
    private const string Plain = "y ~ 1 + (1 | id)";

    [Theory]
    [InlineData(
        "emptied-column",
        "y ~ venue + (1 | id)",
        "normal",
        "first",
        "corrected",
        "corrected",
        "--sync"
    )]
    [InlineData(
        "floor-outlives-typo",
        Plain,
        "skew-t",
        "first",
        "corrected",
        "corrected",
        "--sync"
    )]
    [InlineData(
        "dropped-column-stays",
        "y ~ wind + (1 | id)",
        "normal",
        "indoor",
        "outdoor",
        "all",
        "--quiet"
    )]
    public async Task Update_that_changes_the_design_gives_the_new_fit(
        string folder,
        string formula,
        string errors,
        string first,
        string second,
        string whole,
        string flag
    )
    {
        string[] flags = ["--errors", errors, "--iterations", "300", "--no-report"];
        var fit = await FitTo("fit", Input(folder, first), formula, flags);
        await Succeed("update", fit, Input(folder, second), flag);
        var fresh = await FitTo("fresh", Input(folder, whole), formula, flags);
        Assert.Equal(
            File.ReadAllText($"{fresh}/parameters.csv"),
            File.ReadAllText($"{fit}/parameters.csv")
        );
        Assert.Equal(
            $"{Summary(fresh).GetProperty("priors")}",
            $"{Summary(fit).GetProperty("priors")}"
        );
        Assert.Equal(
            $"{Summary(fresh).GetProperty("warnings")}",
            $"{Summary(fit).GetProperty("warnings")}"
        );
    }

    [Fact]
    public async Task One_slip_does_not_set_the_resolution() =>
        Assert.Equal(
            "0.01",
            Summary(await Quick("floor-outlives-typo", "first", Plain))
                .GetProperty("priors")
                .GetProperty("resolution")
                .GetString()
        );

    [Theory]
    [InlineData("--sync")]
    [InlineData("--replace")]
    public async Task Filled_row_takes_its_warning_with_it(string flag)
    {
        var fit = await Quick("stale-warning", "first", Plain);
        Assert.Contains("Dropped 1 of 16", (await Succeed("summary", fit)).Errors);
        Assert.DoesNotContain(
            "Dropped",
            (await Succeed("update", fit, Input("stale-warning", "filled"), flag)).Errors
        );
        Assert.Equal(0, Summary(fit).GetProperty("dropped").GetInt32());
    }

    [Fact]
    public async Task File_whose_rows_have_gone_applies_again_and_brings_only_those()
    {
        var (fit, week) = (
            await Quick("already-applied", "export", "y ~ date + (1 | id)"),
            Input("already-applied", "week")
        );
        await Succeed("update", fit, week);
        await Succeed("update", fit, Input("already-applied", "export"), "--sync");
        await Succeed("update", fit, week);
        Assert.Equal(36, Summary(fit).GetProperty("rows").GetInt32());

        await Succeed(
            "update",
            fit,
            Write(
                "one-less.csv",
                [.. File.ReadLines(Input("already-applied", "export")), File.ReadLines(week).Last()]
            ),
            "--sync"
        );
        Assert.Contains("Only the others were added", (await Succeed("update", fit, week)).Errors);
        Assert.Equal(36, Summary(fit).GetProperty("rows").GetInt32());
    }

    [Theory]
    [InlineData("resaved-digits", "y ~ age + (1 | id)", "pandas", "r15")]
    [InlineData("resaved-digits", "y ~ age + (1 | id)", "r15", "pandas")]
    [InlineData("date-group-spelling", Plain + " + (1 | date)", "iso", "resaved")]
    [InlineData("date-group-spelling", Plain + " + (1 | date)", "resaved", "iso")]
    [InlineData("date-group-spelling", "y ~ factor(date) + (1 | id)", "iso", "resaved")]
    [InlineData("date-group-spelling", "y ~ 1 + (1 | date)", "resaved", "iso")]
    [InlineData("decimal-group-spelling", Plain + " + (1 | dose)", "first", "comma")]
    [InlineData("decimal-group-spelling", "y ~ 1 + (1 | dose) + (1 | id)", "comma", "first")]
    public async Task Rows_are_the_same_however_they_were_saved(
        string folder,
        string formula,
        string first,
        string second
    )
    {
        var fit = await Quick(folder, first, formula);
        Assert.Contains("already", (await Succeed("update", fit, Input(folder, second))).Errors);
        Assert.Contains(
            "already",
            (await Succeed("update", fit, Input(folder, second), "--sync")).Errors
        );
        Assert.Equal(await Predictions(first), await Predictions(second));

        async Task<IEnumerable<string>> Predictions(string name) =>
            CsvRows
                .Parse((await Succeed("predict", fit, Input(folder, name))).Output)
                .Select(row => $"{row[".fitted"]:F9}");
    }

    [Fact]
    public async Task Later_dates_that_could_be_read_two_ways_are_not_guessed()
    {
        var fit = await Quick("date-group-spelling", "iso", Plain + " + (1 | date)");
        var rows = Write("new.csv", "id,date,y", "P1,03/04/2023,10.1", "P2,03/04/2023 00:00,10.2");
        await Refuse(["update", fit, rows], "--dates");
        await Succeed("update", fit, rows, "--dates", "mdy");
        Assert.Equal(
            2,
            CsvRows.Read($"{fit}/groups.csv").Single(row => row.Text("level") == "2023-03-04")["n"]
        );
    }

    [Theory]
    [InlineData("month(session)")]
    [InlineData("session")]
    [InlineData("1")]
    public async Task Sessions_of_one_day_stay_apart_whatever_else_uses_their_column(string term)
    {
        var fit = await Quick(
            "times-dropped",
            "sessions",
            $"y ~ {term} + (1 | id) + (1 | session)"
        );
        await Succeed("remove", fit, "P0", "--full");
        Assert.Equal(8, CsvRows.Read($"{fit}/groups.csv").Count);
    }

    [Fact]
    public async Task Lost_reference_and_knots_from_a_slip_are_learnt_again_with_a_note()
    {
        const string Formula = "distance ~ venue + poly(age, 2) + (spline(age, 5) | athlete)";
        var lines = File.ReadLines(await SimulateCareers(12))
            .Select(
                (line, row) => $"{line},{(row == 0 ? "venue" : row % 2 == 0 ? "east" : "west")}"
            )
            .ToArray();
        var cells = lines[2].Split(',');
        (cells[2], cells[5]) = ("222", "aest");
        string[] flags = ["--errors", "normal", "--iterations", "100", "--no-report"];
        var fit = await FitTo(
            "fit",
            Write("slip.csv", [.. lines[..2], string.Join(',', cells), .. lines[3..]]),
            Formula,
            flags
        );
        var output = (await Succeed("update", fit, Write("right.csv", lines), "--sync")).Output;
        Assert.All(
            [
                "reference has gone, and is now \"east\"",
                "poly(age, 2) is learnt again",
                "spline(age, 5) is learnt again",
            ],
            note => Assert.Contains(note, output)
        );
        Assert.Equal(
            File.ReadAllText(
                $"{await FitTo("fresh", At("right.csv"), Formula, flags)}/parameters.csv"
            ),
            File.ReadAllText($"{fit}/parameters.csv")
        );
    }

    [Fact]
    public async Task Fit_that_the_release_spoilt_is_not_called_converged_and_a_sync_mends_it()
    {
        var fit = CopyOf(Catalogue.Stored("2-emptied"), "fit");
        var summary = await Succeed("summary", fit);
        Assert.Contains("NOT converged", summary.Output);
        Assert.Contains("the data cannot fix", summary.Errors);

        Assert.Contains(
            "Converged",
            (await Succeed("update", fit, Input("emptied-column", "corrected"), "--sync")).Output
        );
        Near.Absolute(10.36, Parameters(fit)["(Intercept)"]["estimate"], 0.1);
    }

    private static string Input(string folder, string name) =>
        Catalogue.Input($"{folder}/{name}.csv");

    private Task<string> Quick(string folder, string name, string formula) =>
        FitTo(
            "fit",
            Input(folder, name),
            formula,
            "--errors",
            "normal",
            "--iterations",
            "40",
            "--no-report"
        );
}

using SparseLme.Jobs;

namespace SparseLme.Tests;

public class ErasureTests : Sandbox
{
    private const string Id = "A0002";

    [Fact]
    public async Task Reader_keeps_a_removal_from_succeeding_until_it_has_gone()
    {
        var fit = await ShortFit();
        using (FitFile.Hold($"{fit}/fit.db"))
        {
            var outcome = await Run("remove", fit, Id);
            Assert.Equal((1, ""), (outcome.Code, outcome.Output));
            Assert.Matches("erasure has not finished.*reading.*fit.db", outcome.Errors);
            Assert.Contains(
                "traces of removed individuals remain",
                (await Succeed("summary", fit)).Errors
            );
            await Refuse(["remove", fit, "nobody"], "nobody");
        }

        await Succeed("remove", fit, Id);
        Assert.Empty(FitFile.Mentioning(fit, Id));
        Assert.DoesNotContain("erasure", (await Succeed("summary", fit)).Errors);
        await Refuse(["remove", fit, Id], "no individual");
    }

    [Theory]
    [InlineData("summary")]
    [InlineData("remove")]
    [InlineData("update")]
    [Trait(Speed.Name, Speed.Slow)]
    public async Task Output_that_cannot_be_replaced_holds_up_nothing_else_and_the_next_command_finishes(
        string next
    )
    {
        var fit = await ShortFit();
        await Succeed("report", fit, "--figures", "--id", Id, "A0003");
        File.Copy($"{fit}/fitted.csv", $"{fit}/.sparselme/killed.partial");

        // No system lets a file take the place of a folder, as Windows does not for a file that is
        // open.
        Directory.CreateDirectory(At("held"));
        File.Move($"{fit}/fitted.csv", At("held/fitted.csv"));
        Directory.Move(At("held"), $"{fit}/fitted.csv");
        var outcome = await Run("remove", fit, Id);
        Assert.Equal(1, outcome.Code);
        Assert.Matches("erasure has not finished.*fitted.csv", outcome.Errors);
        Assert.Equal([$"{fit}/fitted.csv/fitted.csv"], FitFile.Mentioning(fit, Id));

        Directory.Move($"{fit}/fitted.csv", At("held"));
        File.Move(At("held/fitted.csv"), $"{fit}/fitted.csv");
        string[] more = next switch
        {
            "remove" => [Id],
            "update" => [Write("new.csv", Catalogue.NewResults[0], Catalogue.NewResults[2])],
            _ => [],
        };
        Assert.DoesNotContain("erasure", (await Succeed([next, fit, .. more])).Errors);
        Assert.Empty(FitFile.Mentioning(fit, Id));
        Assert.True(File.Exists($"{fit}/figures/trajectory-A0003.svg"));
        Assert.False(new OutputFolder(fit).IsUntidy);
    }

    [Fact]
    [Trait(Speed.Name, Speed.Slow)]
    public async Task Removal_killed_before_it_took_effect_says_so_once_and_removes_nobody()
    {
        var fit = await FitTo(
            "fit",
            await SimulateCareers(40),
            Careers.Formula,
            "--iterations",
            "60"
        );
        Assert.True(await BreakAt(Breakpoint.Iteration, 1).Kill("remove", fit, Id));
        Assert.Contains($"the fit has \"{Id}\"", (await Succeed("summary", fit)).Errors);
        Assert.DoesNotContain("removal", (await Succeed("summary", fit)).Errors);
        Assert.Equal(40, (await Fit.OpenAsync(fit)).Individuals);
    }

    [Fact]
    public async Task Long_reader_does_not_hold_up_an_update()
    {
        var fit = await ShortFit();
        var rows = (await Fit.OpenAsync(fit)).Rows;
        using var reader = FitFile.Hold($"{fit}/fit.db");
        Assert.DoesNotContain(
            "removed",
            (await Succeed("update", fit, Write("new.csv", Catalogue.NewResults))).Errors
        );
        Assert.Equal(rows + 2, (await Fit.OpenAsync(fit)).Rows);
    }

    [Theory]
    [InlineData(
        "y ~ age + (spline(age, 3) | athlete) + (1 | opponent) + (1 | coach) + (1 | athlete:season)",
        false
    )]
    [InlineData("y ~ age + club + opponent + (1 | athlete)", true)]
    public async Task No_byte_keeps_a_mark_that_was_planted_in_any_column(
        string formula,
        bool isSyncedFirst
    )
    {
        const double Age = 41.2345678;
        var lines = File.ReadLines(Catalogue.Input("erasure/data.csv"))
            .Select(
                (line, row) =>
                    $"{line.Replace("28.63", $"{Age}").Replace("81.2345", "81.2345 PB")},{(row == 0 ? "note" : row == 1 ? "lost to LEAVER" : line.StartsWith("LEAVER", StringComparison.Ordinal) ? "LONENOTE" : "")}"
            )
            .ToList();
        string[] flags =
        [
            "--errors",
            "normal",
            "--iterations",
            "60",
            "--levels",
            """{"club": ["aLONE", "c0"], "athlete": ["LEAVER"]}""",
        ];
        var fit = await FitTo("fit", Write("data.csv", lines), formula, flags);
        await Succeed("report", fit, "--figures", "--id", "LEAVER", "A1");
        File.WriteAllText($"{fit}/figures/effect-mine.png", "");
        File.WriteAllText($"{fit}/figures/trace.csv", "");
        if (isSyncedFirst)
        {
            await Succeed(
                "update",
                fit,
                Write(
                    "without.csv",
                    lines.Where(line => !line.StartsWith("LEAVER", StringComparison.Ordinal))
                ),
                "--sync"
            );
        }

        await Succeed("remove", fit, "LEAVER");
        Assert.All(["LEAVER", "LONE", "81.2345", "41.234"], mark =>
            Assert.Empty(FitFile.Mentioning(fit, mark))
        );
        Assert.All([Age, 81.2345], number =>
            Assert.Equal(
                -1,
                File.ReadAllBytes($"{fit}/fit.db").AsSpan().IndexOf(BitConverter.GetBytes(number))
            )
        );
        Assert.Equal(
            10,
            CsvRows.Read($"{fit}/fitted.csv").Count(row => row.Text("opponent") == "erased-1")
        );
        Assert.All(["effect-mine.png", "trace.csv", "trajectory-A1.png", "residuals.svg"], name =>
            Assert.True(File.Exists($"{fit}/figures/{name}"), name)
        );
        await Refuse(["remove", fit, "LEAVER"], "no individual");
    }

    [Fact]
    public async Task Short_id_is_erased_among_opponents_but_a_lane_of_that_number_stays()
    {
        var rows =
            from id in Enumerable.Range(1, 8)
            from lane in Enumerable.Range(1, 6)
            select $"{id},{lane},{(id + lane - 1) % 8 + 1},{id + Math.Sin(id * lane):F2}";
        var fit = await FitTo(
            "fit",
            Write("data.csv", rows.Prepend("id,lane,opponent,y")),
            "y ~ (1 | id) + (1 | lane) + (1 | opponent)",
            "--iterations",
            "40",
            "--no-report"
        );
        Assert.Contains(
            "\"lane\" also has the value \"3\"",
            (await Succeed("remove", fit, "3")).Errors
        );
        Assert.Equal(
            ["lane 3", "opponent erased-1"],
            CsvRows
                .Read($"{fit}/groups.csv")
                .Where(row => row.Text("level") is "3" or "erased-1")
                .Select(row => $"{row.Text("factor")} {row.Text("level")}")
        );
    }

    [Theory]
    [InlineData("Zoë Quixote", "ZOË QUIXOTE", "zoë quixote")]
    [InlineData("Ayşe Yılmaz", "AYŞE YILMAZ", "ayşe yılmaz")]
    [InlineData("Jan Strauß", "JAN STRAUSS", "jan strauß")]
    [InlineData("Νικος Παπας", "ΝΙΚΟΣ ΠΑΠΑΣ", "νικος παπας")]
    public async Task Mention_in_any_letter_case_is_erased(string id, string upper, string lower)
    {
        var rows =
            from person in Enumerable.Range(0, 6)
            from row in Enumerable.Range(0, 5)
            select $"{(person == 0 ? id : $"P{person}")},{(row == 0 ? $"beat {upper}" : row == 1 ? lower : "")},{person + Math.Sin(row + person):F2}";
        var fit = await FitTo(
            "fit",
            Write("data.csv", rows.Prepend("id,note,y")),
            "y ~ (1 | id)",
            "--iterations",
            "30",
            "--no-report"
        );
        await Succeed("remove", fit, id);
        Assert.All([id, upper, lower], text => Assert.Empty(FitFile.Mentioning(fit, text)));
        Assert.Equal(
            5,
            CsvRows.Read($"{fit}/fitted.csv").Count(row => row.Text("note") == "beat erased-1")
        );
    }

    [Fact]
    public async Task New_fit_leaves_no_trace_of_the_one_that_it_replaces()
    {
        var fit = await ShortFit();
        await Succeed("report", fit, "--figures", "--id", Id, "A0003");
        var without = Write(
            "without.csv",
            File.ReadLines(At("careers.csv"))
                .Where(line => !line.StartsWith(Id, StringComparison.Ordinal))
                .ToList()
        );
        await FitTo("fit", without, Careers.Formula, "--iterations", "60", "--force");
        Assert.Empty(FitFile.Mentioning(fit, Id));
        Assert.True(File.Exists($"{fit}/figures/trajectory-A0003.svg"));
        Assert.False(new OutputFolder(fit).IsUntidy);
    }

    [Fact]
    public async Task Earlier_formats_fit_is_cleared_of_someone_whom_it_never_had()
    {
        var fit = CopyOf(Catalogue.Stored("3-refined"), "fit");
        FitFile.Execute(
            $"{fit}/fit.db",
            "PRAGMA secure_delete = OFF; INSERT INTO Record VALUES ('LEAVER', 1, 1, x'00'); DELETE FROM Record WHERE Grain = 'LEAVER'"
        );
        Assert.NotEmpty(FitFile.Mentioning(fit, "LEAVER"));
        await Refuse(["remove", fit, "LEAVER"], "no individual", "have been cleared");
        Assert.Empty(FitFile.Mentioning(fit, "LEAVER"));
    }

    private async Task<string> ShortFit() =>
        await FitTo("fit", await SimulateCareers(20), Careers.Formula, "--iterations", "60");
}

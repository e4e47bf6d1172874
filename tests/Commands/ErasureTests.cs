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
            Assert.Contains("traces of removed individuals remain", (await Succeed("summary", fit)).Errors);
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
    public async Task Output_that_cannot_be_replaced_holds_up_nothing_else_and_the_next_command_finishes(string next)
    {
        var fit = await ShortFit();
        await Succeed("report", fit, "--figures", "--id", Id, "A0003");
        File.Copy($"{fit}/fitted.csv", $"{fit}/report.html.123.partial");

        // No system lets a file take the place of a folder, as Windows does not for a file that is open.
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
        var fit = await FitTo("fit", await SimulateCareers(40), Careers.Formula, "--iterations", "60");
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
        Assert.DoesNotContain("removed", (await Succeed("update", fit, Write("new.csv", Catalogue.NewResults))).Errors);
        Assert.Equal(rows + 2, (await Fit.OpenAsync(fit)).Rows);
    }

    private async Task<string> ShortFit() => await FitTo("fit", await SimulateCareers(20), Careers.Formula, "--iterations", "60");
}

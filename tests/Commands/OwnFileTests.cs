namespace SparseLme.Tests;

/// <summary>
/// No command overwrites or deletes a file that it did not write, or its own input.
/// </summary>
public class OwnFileTests : Sandbox
{
    private const string Formula = "distance ~ age + (1 | athlete)";

    private static readonly string[] Short = ["--iterations", "30"];

    [Fact]
    public async Task Users_files_outlast_every_command_whatever_their_names()
    {
        string[] names =
        [
            "report.html",
            "groups.csv",
            "cluster.json",
            "download.1.partial",
            ".lock",
            ".pending-invoices/May.txt",
            ".pending-7/June.txt",
            "figures/excess-mortality.svg",
            "figures/residuals.png",
            "figures/plot.2.partial",
        ];
        Array.ForEach(names, name => Plant($"fit/{name}"));
        var data = await SimulateCareers(12);
        await Refuse(
            ["fit", data, "--formula", Formula, "--out", At("fit"), "--force"],
            "report.html",
            "Nothing was changed"
        );
        var fit = await FitTo("fit", data, Formula, [.. Short, "--no-report"]);
        await Refuse(["report", fit], "report.html");
        await Succeed("update", fit, Write("new.csv", Catalogue.NewResults));
        var errors = (await Succeed("remove", fit, "A0003")).Errors;
        await FitTo("fit", data, Formula, [.. Short, "--no-report", "--force"]);

        Assert.All(names, name => Assert.Equal("mine", File.ReadAllText(At($"fit/{name}"))));
        Assert.All(["download.1.partial", "excess-mortality.svg", "report.html"], name =>
            Assert.Contains(name, errors)
        );
        Assert.DoesNotContain("fitted.csv", errors);
    }

    [Fact]
    public async Task Output_that_the_user_has_changed_is_theirs()
    {
        var fit = await FitTo("fit", await SimulateCareers(12), Formula, Short);
        await Succeed("report", fit, "--figures");
        File.AppendAllText($"{fit}/figures/residuals.svg", "<!-- retouched -->");
        Assert.Contains("residuals.svg", (await Succeed("report", fit, "--figures")).Errors);
        Assert.Contains("retouched", File.ReadAllText($"{fit}/figures/residuals.svg"));

        File.AppendAllText($"{fit}/individuals.csv", "my,own,row\n");
        var before = Contents(fit);
        string[] update = ["update", fit, Write("new.csv", Catalogue.NewResults)];
        await Refuse(update, "individuals.csv", "changed since");
        await Refuse(["remove", fit, "A0003"], "individuals.csv");
        Assert.Equal(before, Contents(fit));
        File.Delete($"{fit}/individuals.csv");
        await Succeed(update);
    }

    [Fact]
    public async Task No_command_overwrites_its_input()
    {
        var data = await SimulateCareers(12);
        var fit = await FitTo("fit", data, Careers.Formula, [.. Short, "--no-report"]);
        Directory.CreateDirectory(At("b"));
        File.Copy(data, At("b/individuals.csv"));
        File.CreateSymbolicLink(At("link.csv"), data);
        File.CreateSymbolicLink(At("database"), $"{fit}/fit.db");
        Directory.CreateSymbolicLink(At("other-way"), fit);
        var before = Contents(At(""));

        await Refuse(
            ["fit", At("b/individuals.csv"), "--formula", Formula, "--out", At("b"), "--force"],
            "own input"
        );
        await Refuse(
            ["fit", At("other-way/fitted.csv"), "--formula", Formula, "--out", fit, "--force"],
            "own input"
        );
        await Refuse(["predict", fit, data, "--out", data], "own input");
        await Refuse(
            ["screen", fit, data, "--better", "higher", "--out", At("link.csv")],
            "own input"
        );
        await Refuse(["trajectories", fit, "--out", At("database")], "fit.db");
        await Refuse(["simulate", "careers", "--out", data, "--truth", At("link.csv")], "--truth");
        Assert.Equal(before, Contents(At("")));

        Plant("more.truth.csv");
        await Refuse(["simulate", "careers", "--out", At("more.csv")], "more.truth.csv");
    }

    [Fact]
    public async Task Without_a_record_only_files_that_prove_to_be_ours_are_replaced_and_the_rest_are_named()
    {
        var fit = await FitTo(
            "fit",
            await SimulateCareers(12),
            Formula + " + (1 | month(date))",
            Short
        );
        await Succeed("report", fit, "--figures", "--id", "A0002", "A0003");
        Directory.Delete($"{fit}/.sparselme", recursive: true);
        Directory.Delete($"{fit}/figures/.sparselme", recursive: true);
        File.Delete($"{fit}/figures/excess-A0002.csv");
        Plant("fit/figures/trajectory-A0002.png");

        var errors = (await Succeed("remove", fit, "A0002")).Errors;
        string[] left =
        [
            "figures/excess-A0002.png",
            "figures/excess-A0002.svg",
            "figures/trajectory-A0002.png",
        ];
        Assert.Equal(
            left.Select(name => $"{fit}/{name}"),
            FitFile.Mentioning(fit, "A0002").Order()
        );
        Assert.Contains($": {string.Join(", ", left)}.", errors);
        Assert.True(File.Exists($"{fit}/figures/trajectory-A0003.png"));
        Assert.True(File.Exists($"{fit}/report.html"));
    }

    private void Plant(string name)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(At(name)));
        File.WriteAllText(At(name), "mine");
    }
}

using System.Text;

namespace SparseLme.Tests;

public class UpdateTests : Sandbox
{
    private const string Header = "athlete,date,age,wind,distance";

    [Theory]
    [InlineData("refined")]
    [InlineData("vb")]
    [Trait(Speed.Name, Speed.Slow)]
    public async Task Update_predicts_as_a_new_fit_does(string method)
    {
        var lines = File.ReadAllLines(await SimulateCareers(100))[1..];
        string Part(string name, Func<int, bool> has) =>
            Write(name, lines.Where((_, at) => has(at)).Prepend(Header));
        var fit = await FitTo(
            "fit",
            Part("old.csv", at => at % 5 > 1 && at > 60),
            Careers.Formula,
            "--method",
            method
        );
        var (test, lagging) = (Part("test.csv", at => at % 5 == 0), CopyOf(fit, "lagging"));
        var before = await Score(fit, test);
        await Succeed(
            "update",
            fit,
            Part("new.csv", at => at % 5 == 1 || (at % 5 > 1 && at <= 60))
        );
        await Succeed("update", lagging, At("new.csv"), "--individuals-only");

        var whole = await FitTo(
            "whole",
            Part("all.csv", at => at % 5 != 0),
            Careers.Formula,
            "--method",
            method
        );
        Assert.All(["rows", "individuals", "converged", "method"], name =>
            Assert.Equal($"{Summary(whole).GetProperty(name)}", $"{Summary(fit).GetProperty(name)}")
        );
        var expected = await Score(whole, test);
        Assert.True(before < expected - 0.015);
        Near.Absolute(expected, await Score(fit, test), 0.01);
        Near.Absolute(expected, await Score(lagging, test), 0.02);
    }

    [Fact]
    public async Task Individuals_only_leaves_everyone_else_as_they_were()
    {
        var fit = await ShortFit();
        var (parameters, individuals) = (
            File.ReadAllText($"{fit}/parameters.csv"),
            File.ReadAllLines($"{fit}/individuals.csv")
        );
        await Succeed("update", fit, Write("new.csv", Catalogue.NewResults), "--individuals-only");
        Assert.Equal(parameters, File.ReadAllText($"{fit}/parameters.csv"));
        Assert.Equal(
            ["A0002", "new"],
            File.ReadLines($"{fit}/individuals.csv")
                .Except(individuals)
                .Select(line => line.Split(',')[0])
        );
    }

    [Fact]
    public async Task Equal_results_are_both_kept_and_a_repeated_file_changes_nothing()
    {
        var fit = await ShortFit();
        var rows = CsvRows.Read($"{fit}/fitted.csv").Count;
        await Succeed(
            "update",
            fit,
            Write("new.csv", Header, "A0002,2020-06-01,25,0,8.1", "A0002,2020-06-01,25,0,8.1")
        );
        Assert.Equal(rows + 2, CsvRows.Read($"{fit}/fitted.csv").Count);

        var before = Contents(fit);
        var again = await Succeed(
            "update",
            fit,
            Write(
                "resaved.csv",
                Header.Replace(',', ';'),
                "A0002;2020-06-01;25;0;8,10",
                "A0002;2020-06-01;25;0;8,1"
            )
        );
        Assert.Contains("already", again.Errors);
        Assert.Equal(before, Contents(fit));
    }

    [Fact]
    public async Task Replace_swaps_rows_and_remove_leaves_no_trace()
    {
        var fit = await ShortFit();
        var outcome = await Succeed(
            "update",
            fit,
            Write("new.csv", Header, "A0002,2020-06-01,55,0,8.1"),
            "--replace"
        );
        Assert.Contains("far beyond", outcome.Errors);
        Assert.Equal(
            55,
            Assert.Single(CsvRows.Read($"{fit}/fitted.csv"), row => row.Text("athlete") == "A0002")[
                "age"
            ]
        );

        await Refuse(["remove", fit, "A0002", "nobody"], "nobody");
        await Succeed("remove", fit, "A0002");
        Assert.Equal(19, Summary(fit).GetProperty("individuals").GetInt32());
        Assert.All(Directory.GetFiles(fit), path =>
            Assert.DoesNotContain("A0002", Encoding.Latin1.GetString(File.ReadAllBytes(path)))
        );
    }

    [Fact]
    public async Task Bad_row_changes_nothing()
    {
        var before = Contents(await ShortFit());
        await Refuse(
            [
                "update",
                At("fit"),
                Write("new.csv", Header, "A0002,2020-06-01,25,0,8.1", "A0003,2020-06-01,25,0,DNF"),
            ],
            "line 3"
        );
        Assert.Equal(before, Contents(At("fit")));
    }

    private static async Task<double> Score(string fit, string data) =>
        CsvRows
            .Parse((await Succeed("predict", fit, data)).Output)
            .Average(row => row[".log_density"]);

    private async Task<string> ShortFit() =>
        await FitTo("fit", await SimulateCareers(20), Careers.Formula, "--iterations", "60");
}

namespace SparseLme.Tests;

public class AnalysisTests : Sandbox
{
    [Fact]
    public void Leave_one_out_matches_the_loo_package() => Assert.All(CsvRows.Read(Catalogue.Reference("psis.csv")), row =>
        {
            var (logDensity, shape) = LeaveOneOut.Estimate(CsvRows.Numbers(row.Text("log_likelihoods")));
            Near.Absolute(row["elpd"], logDensity, 1e-8);
            Near.Absolute(row["k"], shape, 1e-8);
        });

    [Fact]
    public async Task Both_ways_of_comparing_prefer_the_true_law_by_a_like_margin()
    {
        var data = await SimulateCareers(80, "--rows", "40");
        var shuffled = Write("shuffled.csv", File.ReadLines(data).Skip(1).Reverse().Prepend(File.ReadLines(data).First()));
        string[] fits =
        [
            await FitTo("normal", shuffled, Careers.Formula, "--errors", "normal"),
            await FitTo("skew-t", data, Careers.Formula),
        ];
        var loo = CsvRows.Parse((await Succeed(["compare", .. fits, "--method", "loo"])).Output);
        var folds = CsvRows.Parse((await Succeed(["compare", .. fits, "--method", "kfold"])).Output);
        Assert.All([loo, folds], rows =>
            Assert.True(rows[0].Text("fit") == fits[1] && rows[0]["elpd_diff"] == 0 && rows[1]["elpd_diff"] < -3 * rows[1]["se_diff"])
        );
        Near.Absolute(loo[1]["elpd_diff"], folds[1]["elpd_diff"], 2 * loo[1]["se_diff"]);
        Near.Absolute(loo[0]["elpd"], folds[0]["elpd"], 2 * loo[0]["se"]);
        await Refuse(
            ["compare", fits[0], await FitTo("logged", data, "log(distance) ~ (1 | athlete)", "--iterations", "10")],
            "same rows and response"
        );
    }

    [Fact]
    public async Task Killed_study_goes_on_to_the_results_of_an_unbroken_one()
    {
        string[] command = ["study", "--cells", "3", "18", "--replicates", "1", "--individuals", "20", "--out"];
        using (var process = Launch([.. command, At("killed")]))
        {
            while (!(await process.StandardError.ReadLineAsync()).StartsWith("fit 3", StringComparison.Ordinal)) { }

            process.Kill();
            await process.WaitForExitAsync();
        }

        await Refuse([.. command, At("killed"), "--seed", "2"], "--seed 1");
        var (resumed, plain) = (await Succeed([.. command, At("killed")]), await Succeed([.. command, At("plain")]));
        Assert.DoesNotContain("fit 1 of", resumed.Errors);
        Assert.Equal(
            CsvRows.Parse(plain.Output).Select(row => row.Cells[..^1]),
            CsvRows.Parse(resumed.Output).Select(row => row.Cells[..^1])
        );
        Assert.All(CsvRows.Parse(plain.Output), row => Assert.InRange(row["gamma_mse"], 0, 0.03));
        Assert.Equal(4, Directory.GetFiles(At("plain"), "*.png").Length);
        Assert.Empty(Directory.GetDirectories(At("killed")));
    }
}

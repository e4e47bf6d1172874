namespace SparseLme.Tests;

public class AnalysisTests : Sandbox
{
    [Fact]
    public void Leave_one_out_matches_the_loo_package() =>
        Assert.All(CsvRows.Read(Catalogue.Reference("psis.csv")), row =>
        {
            var (logDensity, shape) = LeaveOneOut.Estimate(
                CsvRows.Numbers(row.Text("log_likelihoods"))
            );
            Near.Absolute(row["elpd"], logDensity, 1e-8);
            Near.Absolute(row["k"], shape, 1e-8);
        });

    [Fact]
    [Trait(Speed.Name, Speed.Slow)]
    public async Task Both_ways_of_comparing_prefer_the_true_law_by_a_like_margin()
    {
        var data = await SimulateCareers(80, "--rows", "40");
        var shuffled = Write(
            "shuffled.csv",
            File.ReadLines(data).Skip(1).Reverse().Prepend(File.ReadLines(data).First())
        );
        string[] fits =
        [
            await FitTo("normal", shuffled, Careers.Formula, "--errors", "normal"),
            await FitTo("skew-t", data, Careers.Formula),
        ];
        var loo = CsvRows.Parse((await Succeed(["compare", .. fits, "--method", "loo"])).Output);
        var folds = CsvRows.Parse(
            (await Succeed(["compare", .. fits, "--method", "kfold"])).Output
        );
        Assert.All([loo, folds], rows =>
            Assert.True(
                rows[0].Text("fit") == fits[1]
                    && rows[0]["elpd_diff"] == 0
                    && rows[1]["elpd_diff"] < -3 * rows[1]["se_diff"]
            )
        );
        Near.Absolute(loo[1]["elpd_diff"], folds[1]["elpd_diff"], 2 * loo[1]["se_diff"]);
        Near.Absolute(loo[0]["elpd"], folds[0]["elpd"], 2 * loo[0]["se"]);
        await Refuse(
            [
                "compare",
                fits[0],
                await FitTo("logged", data, "log(distance) ~ (1 | athlete)", "--iterations", "10"),
            ],
            "same rows and response"
        );
    }

    [Theory]
    [InlineData("kfold", "did not converge in 2 of 2 folds", 2)]
    [InlineData("loo", "has not converged", 1)]
    public async Task Comparison_counts_the_fits_that_did_not_converge(
        string method,
        string warning,
        int count
    )
    {
        const string Formula = "distance ~ age + (1 | athlete)";
        var data = await SimulateCareers(20);
        var brief = await FitTo("brief", data, Formula, "--max-iterations", "30");
        var whole = await FitTo("whole", data, Formula);
        var outcome = await Succeed("compare", brief, whole, "--method", method, "--folds", "2");
        Assert.Contains(
            $"{brief} {warning}",
            Assert.Single(outcome.Errors.Split('\n'), line => line.Contains("warning"))
        );
        Assert.All(CsvRows.Parse(outcome.Output), row =>
            Assert.Equal(row.Text("fit") == brief ? count : 0, row["unconverged"])
        );
    }

    [Fact]
    [Trait(Speed.Name, Speed.Slow)]
    public async Task Killed_study_goes_on_to_the_results_of_an_unbroken_one()
    {
        string[] command =
        [
            "study",
            "--cells",
            "3",
            "18",
            "--replicates",
            "1",
            "--individuals",
            "12",
            "--out",
        ];
        Assert.True(await BreakAt(Breakpoint.Job, 3).Kill([.. command, At("killed")]));
        await Refuse([.. command, At("killed"), "--seed", "2"], "--seed 1");
        var (resumed, plain) = (
            await Succeed([.. command, At("killed")]),
            await Succeed([.. command, At("plain")])
        );
        Assert.DoesNotContain("fit 1 of", resumed.Errors);
        Assert.Equal(
            CsvRows.Parse(plain.Output).Select(row => row.Cells[..^1]),
            CsvRows.Parse(resumed.Output).Select(row => row.Cells[..^1])
        );
        Assert.All(CsvRows.Parse(plain.Output), row => Assert.InRange(row["gamma_mse"], 0, 0.03));
        Assert.Equal(4, Directory.GetFiles(At("plain"), "*.png").Length);
        Assert.Equal(
            [At("killed/.sparselme")],
            Directory.GetDirectories(At("killed"), "*", SearchOption.AllDirectories)
        );
    }
}

using SparseLme.Analysis;

namespace SparseLme.Tests;

public class ScreenTests : Sandbox
{
    [Fact]
    public async Task Planted_jumps_come_first_at_the_right_age_and_in_the_right_direction()
    {
        var fit = await FitTo(
            "fit",
            await SimulateCareers(200, "--jumps", "0.05"),
            Careers.Formula,
            "--sampler",
            "exact"
        );
        var jumps = CsvRows
            .Read(At("careers.truth.csv"))
            .Where(row => row.Text("term") == "jump_age")
            .ToDictionary(row => row.Text("id"), row => row["value"]);
        var outcome = await Succeed("screen", fit, "--better", "higher");
        var rows = CsvRows.Parse(outcome.Output);
        var found = rows[..(2 * jumps.Count)].FindAll(row => jumps.ContainsKey(row.Text("id")));
        Assert.InRange(found.Count, 0.7 * jumps.Count, jumps.Count);

        // A weak candidate may have two rises of like size, and then the seed decides which is
        // named.
        var likely = found.FindAll(row => row["probability"] > 0.3);
        Assert.InRange(likely.Count, 0.7 * jumps.Count, jumps.Count);
        Assert.All(likely, row =>
            Near.Absolute(jumps[row.Text("id")], row["from"] / 2 + row["to"] / 2, 1.5)
        );
        Assert.All(found, row => Assert.InRange(row["to"] - row["from"], 0, 1 + 1e-9));
        Assert.Equal(
            rows.Select(row => row["gain"]).OrderDescending(),
            rows.Select(row => row["gain"])
        );
        Near.Absolute(0.05, rows.Average(row => row["probability"]), 0.005);
        Assert.Contains("no evidence of wrongdoing", outcome.Errors);

        var falls = CsvRows.Parse(
            (
                await Succeed("screen", fit, "--better", "lower", "--span", "2", "--gain", "100")
            ).Output
        );
        Assert.InRange(falls[..jumps.Count].Count(row => jumps.ContainsKey(row.Text("id"))), 0, 2);
        Assert.All(falls, row => Assert.Equal(0, row["probability"]));
    }

    [Fact]
    public async Task Tail_probabilities_of_ordinary_new_results_are_uniform()
    {
        var lines = File.ReadAllLines(await SimulateCareers(500, "--rows", "12"));
        var latest = lines
            .Skip(1)
            .GroupBy(line => line[..5])
            .Select(career => career.Last())
            .ToList();
        var fit = await FitTo(
            "fit",
            Write("old.csv", lines.Except(latest)),
            Careers.Formula,
            "--sampler",
            "exact"
        );
        var rows = CsvRows.Parse(
            (
                await Succeed(
                    "screen",
                    fit,
                    Write("new.csv", [lines[0], .. latest, "A0001,2020-06-01,25,0,12"]),
                    "--better",
                    "higher"
                )
            ).Output
        );
        Near.Uniform(rows[..^1].Select(row => row[".tail_probability"]));

        // One ordinary result is near 0.01, on either side by the seed.
        Assert.Equal(rows[^1], Assert.Single(rows, row => row[".fdr"] < 0.002));
    }

    /// <summary>R: p.adjust(c(0.01, NA, 0.04, 0.03, 0.5), "BH").</summary>
    [Fact]
    public void False_discovery_rates_match_R() =>
        Assert.Equal(
            [0.04, double.NaN, 0.053333, 0.053333, 0.5],
            ResultScreen
                .FalseDiscoveryRates([0.01, double.NaN, 0.04, 0.03, 0.5])
                .Select(rate => Math.Round(rate, 6))
        );
}

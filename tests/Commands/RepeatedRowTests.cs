namespace SparseLme.Tests;

/// <summary>Results that are listed twice count once, and honest ties stay.</summary>
public class RepeatedRowTests : Sandbox
{
    private const string Formula =
        "total ~ poly(age, 2) + (spline(age) + fading(age) | athlete) + (1 | meet)";
    private const string Header = "athlete,meet,age,total";

    private static readonly string[] Short = ["--iterations", "40", "--no-report"];
    private static readonly string Once = Catalogue.Input("repeated-rows/once.csv");
    private static readonly string Twice = Catalogue.Input("repeated-rows/twice.csv");

    [Fact]
    public async Task File_with_repeats_gives_the_fit_of_the_clean_one_in_any_order_and_says_so()
    {
        var clean = await FitTo("clean", Once, Formula, Short);
        var reversed = Write(
            "reversed.csv",
            File.ReadLines(Twice).Skip(1).Reverse().Prepend(Header)
        );
        foreach (var data in (string[])[Twice, reversed])
        {
            var fit = await FitTo("fit", data, Formula, [.. Short, "--force"]);
            Assert.Equal(
                File.ReadAllText($"{clean}/parameters.csv"),
                File.ReadAllText($"{fit}/parameters.csv")
            );
            Assert.Contains("45 rows that repeat", Summary(fit).Text("warnings"));
        }

        Assert.Matches(
            "Left out 45 rows .* line 11 does",
            (await Succeed("check", Twice, "--formula", Formula)).Errors
        );
    }

    [Theory]
    [InlineData(Formula, FitSettings.Keep, 765)]
    [InlineData("total ~ age + (age | athlete)", FitSettings.Auto, 765)]
    [InlineData("total ~ age + (age | athlete)", FitSettings.Drop, 720)]
    public async Task Plain_formula_keeps_every_row_and_the_flag_overrides_either(
        string formula,
        string repeats,
        int rows
    )
    {
        var table = await TableSource.FromFile(Twice, new()).Read(new(formula), []);
        Assert.Equal(rows, RowCount(formula, table, new() { Repeats = repeats }));
    }

    /// <summary>
    /// Each has several results at each visit, rounded from finely to so coarsely that most of them
    /// tie.
    /// </summary>
    [Theory]
    [InlineData(0.01, 2)]
    [InlineData(0.1, 3)]
    [InlineData(1, 2)]
    [InlineData(1, 6)]
    [InlineData(5, 2)]
    public void Honest_ties_stay(double step, int trials)
    {
        for (var seed = 0; seed < 20; seed++)
        {
            var random = new RandomStream(seed, 1, 1);
            var rows =
                from id in Enumerable.Range(0, 40)
                let level = 50 + 8 * random.Normal()
                from visit in Enumerable.Range(0, 6)
                let form = 3 * random.Normal()
                from trial in Enumerable.Range(0, trials)
                select new[]
                {
                    $"{id}",
                    $"{visit}",
                    $"{step * Math.Round((level + form + random.Normal()) / step):G6}",
                };
            var table = new SimulatedData("", ["id", "t", "y"], [.. rows], []).ToTable();
            Assert.Equal(table.RowCount, RowCount("y ~ t + (fading(t) | id)", table, new()));
        }
    }

    [Theory]
    [InlineData("--quiet")]
    [InlineData("--replace")]
    [InlineData("--sync")]
    public async Task Updates_follow_the_same_rule(string mode)
    {
        var fit = await FitTo("fit", Once, Formula, Short);
        var rows = File.ReadLines(Twice)
            .Skip(1)
            .Where(line => mode != "--quiet" || line.Contains("-junior"));
        var outcome = await Succeed(
            "update",
            fit,
            Write("more.csv", [Header, .. rows, "A01,M98,31.4,250"]),
            mode
        );
        Assert.Contains("Left out 45 rows", outcome.Errors + outcome.Output);
        Assert.Equal(721, CsvRows.Read($"{fit}/fitted.csv").Count);

        // One more repeat would be chance in a clean fit, but these data are known to have them.
        await Succeed(
            "update",
            fit,
            Write("week.csv", Header, "A00,M99,31.5,250", "A00,M99-junior,31.5,250")
        );
        Assert.Equal(722, CsvRows.Read($"{fit}/fitted.csv").Count);
        outcome = await Succeed("update", fit, Write("late.csv", Header, "A00,M99-open,31.5,250"));
        Assert.Matches("Left out 1 row .* Nothing was changed", outcome.Errors);
    }

    [Fact]
    public async Task Run_that_repeats_ruin_stops_early_and_names_them()
    {
        var summary = Summary(
            await FitTo("fit", Twice, Formula, "--repeats", "keep", "--no-report", "--seed", "2")
        );
        Assert.InRange(summary.GetProperty("iterations").GetInt32(), 1000, 3000);
        Assert.Matches("going nowhere.*listed twice.*--repeats drop", summary.Text("warnings"));
    }

    private static int RowCount(string formula, Table table, FitSettings settings) =>
        PlainRunner.Learn(formula, table, settings).Data.Individuals.Sum(one => one.Numbers.Length);
}

using SparseLme.Jobs;

namespace SparseLme.Tests;

/// <summary>Times of day, and censored results as laboratories write them.</summary>
public class ReadingTests : Sandbox
{
    private const string Censored = "log10(rna) | cens(code) ~ week + (1 | id)";

    [Theory]
    [InlineData("years(born, when)", 365.25 * 24, "yyyy-MM-dd HH:mm")]
    [InlineData("when", 24, "d MMM yyyy h:mm tt")]
    [InlineData("years(born, when)", 365.25 * 24, "serial")]
    public async Task Slope_over_hours_uses_the_times_of_day(
        string term,
        double hoursPerUnit,
        string format
    )
    {
        var start = new DateTime(2024, 3, 1, 8, 30, 0);
        var fit = await FitTo(
            "fit",
            Save(Enumerable.Range(0, 8)),
            $"y ~ {term} + (1 | id)",
            "--no-report"
        );
        Near.Relative(hoursPerUnit, Parameters(fit)[term]["estimate"], 0.01);

        // The stored rows keep their times, so a refit of them agrees.
        await Succeed("update", fit, Save([8]), "--full");
        Near.Relative(hoursPerUnit, Parameters(fit)[term]["estimate"], 0.01);
        var predicted = CsvRows.Parse((await Succeed("predict", fit, Save([1]))).Output);
        Assert.All(predicted, row => Near.Absolute(row["y"], row[".fitted"], 0.5));

        string Save(IEnumerable<int> visits) =>
            Write(
                "rows.csv",
                (
                    from id in Enumerable.Range(1, 12)
                    from visit in visits
                    let moment = start.AddHours(3.5 * visit)
                    let text = format == "serial"
                        ? $"{moment.ToOADate()}"
                        : moment.ToString(format, CultureInfo.InvariantCulture)
                    select $"P{id},2024-03-01,{text},{id + 3.5 * visit + 0.3 * Math.Sin(id * (visit + 3)):F3}"
                ).Prepend("id,born,when,y")
            );
    }

    [Fact]
    public async Task Fit_from_an_earlier_format_goes_on_with_the_day_alone()
    {
        var design = new FolderFit(CopyOf(Catalogue.Stored("3-refined"), "old")).Snapshot().Design;
        var table = await TableReader.Read(
            Write("rows.csv", "a,b", "2020-01-01,2020-01-02 12:00"),
            [],
            new(),
            []
        );
        var formula = new Formula("y ~ years(a, b) + (1 | id)", null, null);
        var warnings = new List<string>();
        Assert.All(
            [(Vocabulary.OfOwnRows(design), 1), (null, 1.5)],
            ((Vocabulary Known, double Days) one) =>
            {
                var reader = new InputReader(formula, table, new(), one.Known, warnings);
                reader.ReadVariables();
                Near.Absolute(one.Days, 365.25 * reader.Inputs.Numbers["years(a, b)"][0], 1e-9);
            }
        );
        Assert.Contains("only the dates", Assert.Single(warnings));
    }

    [Fact]
    public async Task Censored_row_needs_its_limit_but_a_row_that_was_not_measured_is_dropped()
    {
        var data = Catalogue.Input("censored-blank/data.csv");
        await Refuse(
            ["fit", data, "--formula", Censored, "--out", At("fit")],
            "42 rows",
            "limit",
            "lines 5, 6, 7"
        );
        var unmeasured = Write(
            "rows.csv",
            File.ReadLines(data)
                .Select((line, row) => line.Replace(",,left", row % 2 == 0 ? ",,none" : ",,"))
        );
        Assert.Contains(
            "42 dropped",
            (await Succeed("check", unmeasured, "--formula", Censored)).Output
        );
    }

    [Theory]
    [InlineData(Censored)]
    [InlineData("rna ~ week + (1 | id)")]
    public async Task Less_than_sign_is_explained_as_censoring(string formula) =>
        await Refuse(
            ["check", Catalogue.Input("less-than-results/data.csv"), "--formula", formula],
            "\"<50\"",
            "censored",
            "cens(code)"
        );
}

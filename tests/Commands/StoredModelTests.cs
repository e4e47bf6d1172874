namespace SparseLme.Tests;

/// <summary>
/// A stored fit keeps its model, its priors and its reading of the formula, whatever the defaults
/// have become.
/// </summary>
public class StoredModelTests : Sandbox
{
    public static TheoryData<string> Sampled =>
        new(StoredFormatTests.Finished.Select(row => row.Data).Where(name => !name.EndsWith("vb")));

    [Theory]
    [MemberData(nameof(Sampled))]
    public async Task Update_that_learns_the_design_again_and_samples_afresh_keeps_the_model(
        string name
    )
    {
        var fit = CopyOf(Catalogue.Stored(name), "fit");
        var before = await Model(fit);
        await Succeed("update", fit, Catalogue.Stored("new.csv"));
        await Succeed("remove", fit, "A0001", "--full");
        Assert.Equal(before, await Model(fit));
    }

    /// <summary>
    /// Each release read this formula as a selectable wind, with skew-t errors and each athlete's
    /// own scale.
    /// </summary>
    [Theory]
    [InlineData("1-bare", "location", false)]
    [InlineData("2-bare", "location", false)]
    [InlineData("3-bare", "mean", true)]
    public async Task Bare_term_stays_selectable_and_repeats_stay_in(
        string name,
        string centre,
        bool hasScaleEffect
    )
    {
        var fit = CopyOf(Catalogue.Stored(name), "fit");
        var lines = File.ReadAllLines(Catalogue.Stored("careers.csv"));
        await Succeed("update", fit, Write("twice.csv", [.. lines, .. lines[1..20]]), "--sync");
        var summary = Summary(fit);
        Assert.Equal(
            ("skew-t", "individual", centre),
            (summary.Text("errors"), summary.Text("scale"), summary.Text("centre"))
        );
        Assert.Equal(
            ["wind"],
            summary
                .GetProperty("individual_terms")
                .EnumerateArray()
                .Select(term => term.GetString())
        );
        Assert.Equal(lines.Length - 1 + 19, CsvRows.Read($"{fit}/fitted.csv").Count);
        Assert.Contains("inclusion_rate", Parameters(fit).Keys);
        Assert.Equal(
            hasScaleEffect,
            summary.GetProperty("priors").TryGetProperty("scale_effect", out _)
        );
        Assert.DoesNotMatch(@"sigma_slope|scale_effect\[wind", string.Concat(Parameters(fit).Keys));
    }

    private static async Task<string[]> Model(string fit)
    {
        var summary = System
            .Text.Json.JsonDocument.Parse((await Succeed("summary", fit, "--json")).Output)
            .RootElement;
        var priors = summary
            .GetProperty("priors")
            .EnumerateObject()
            .Where(prior => prior.Name != "resolution");
        return
        [
            .. (
                (string[])["model", "errors", "scale", "centre", "sigma", "individual_terms"]
            ).Select(key => summary.Text(key)),
            .. priors.Select(prior => $"{prior}"),
            .. summary
                .GetProperty("parameters")
                .EnumerateArray()
                .Select(parameter => parameter.Text("term")),
        ];
    }
}

namespace SparseLme.Tests;

/// <summary>Slopes for the other grouping factors, and smooths among the fixed terms.</summary>
public class SharedTermTests : Sandbox
{
    private const string Crossed = "y ~ x + (x | id) + (x | meet)";

    private static readonly string Data = Catalogue.Reference("crossed.csv");
    private static readonly string[] Quick = ["--iterations", "300", "--no-report"];

    [Fact]
    public async Task Level_s_effects_are_those_that_predictions_add()
    {
        var fit = await FitTo("fit", Data, Crossed, Quick);
        var effects = Effects(fit, "3");
        var rows = Write("rows.csv", "id,meet,x", "1,3,0", "1,3,2", "1,new,0", "1,new,8");
        var (none, ofMeet) = (await Predict("none"), await Predict("(x | meet)"));
        Near.Absolute(effects["(Intercept)"], ofMeet[0][".fitted"] - none[0][".fitted"], 1e-9);
        Near.Absolute(
            effects["(Intercept)"] + 2 * effects["slope(x)"],
            ofMeet[1][".fitted"] - none[1][".fitted"],
            1e-9
        );

        // A new meet's slope is unknown, so its doubt grows with x.
        Assert.True(ofMeet[3][".se.fit"] > 2 * ofMeet[2][".se.fit"]);

        async Task<List<CsvRow>> Predict(string terms) =>
            CsvRows.Parse(
                (
                    await Succeed(
                        "predict",
                        fit,
                        rows,
                        "--interval",
                        "confidence",
                        "--terms",
                        terms
                    )
                ).Output
            );
    }

    [Theory]
    [InlineData("--quiet")]
    [InlineData("--full")]
    [InlineData("--individuals-only")]
    public async Task New_level_gets_the_slope_of_a_new_fit_and_leaves_with_its_individuals(
        string flag
    )
    {
        var fit = await FitTo("fit", Data, Crossed, Quick);
        string[] added =
        [
            .. from id in Enumerable.Range(0, 2)
            from x in Enumerable.Range(-2, 5)
            select $"guest{id},{x},{(x == 0 ? "1" : "Tromsø")},1,{1.5 * x + 0.1 * id}",
        ];
        var lines = File.ReadAllLines(Data);
        await Succeed("update", fit, Write("new.csv", [lines[0], .. added]), flag);
        var whole = await FitTo("whole", Write("all.csv", [.. lines, .. added]), Crossed, Quick);
        Near.Absolute(
            Effects(whole, "Tromsø")["slope(x)"],
            Effects(fit, "Tromsø")["slope(x)"],
            0.15
        );

        await Succeed("remove", fit, "guest0", "guest1");
        Assert.Empty(FitFile.Mentioning(fit, "Tromsø"));
        Near.Absolute(Effects(whole, "3")["slope(x)"], Effects(fit, "3")["slope(x)"], 0.1);
    }

    /// <summary>A polynomial fitted to these rows turns upward at the sparse end.</summary>
    [Theory]
    [InlineData("exact")]
    [InlineData("score")]
    public async Task Smooth_follows_a_bend_and_is_straight_where_the_truth_is(string sampler)
    {
        var random = new RandomStream(1, 1, 1);
        var rows =
            from id in Enumerable.Range(0, 200)
            let level = random.Normal()
            from _ in Enumerable.Range(0, 8)
            let x = 10 * Math.Pow(random.Uniform(), 2)
            select $"{id},{x},{(id % 2 == 0 ? "bent" : "straight")},{Truth(id % 2 == 0, x) + level + 0.5 * random.Normal()}";
        var fit = await FitTo(
            "fit",
            Write("rows.csv", rows.Prepend("id,x,kind,y")),
            "y ~ s(x, by = kind) + (1 | id)",
            "--sampler",
            sampler
        );

        var grid =
            from kind in (string[])["bent", "straight"]
            from x in Enumerable.Range(1, 9)
            select $"{kind},{x}";
        var curves = CsvRows.Parse(
            (
                await Succeed(
                    "predict",
                    fit,
                    Write("grid.csv", grid.Prepend("kind,x")),
                    "--interval",
                    "confidence",
                    "--terms",
                    "none"
                )
            ).Output
        );
        Assert.All(curves, row =>
            Near.Absolute(
                Truth(row.Text("kind") == "bent", row["x"]),
                row[".fitted"],
                3 * row[".se.fit"]
            )
        );
        Assert.All(curves[9..].Zip(curves[10..], curves[11..]), three =>
            Near.Absolute(
                0,
                three.First[".fitted"] - 2 * three.Second[".fitted"] + three.Third[".fitted"],
                0.04
            )
        );

        static double Truth(bool isBent, double x) =>
            isBent ? 3 * Math.Tanh(x / 1.5) - 0.1 * x : 0.2 * x;
    }

    [Theory]
    [InlineData("y ~ s(x, 2) + (1 | id)", "3")]
    [InlineData("y ~ s(n) + (1 | id)", "s(n)")]
    [InlineData("y ~ s(x, bs = 'cr') + (1 | id)", "bs")]
    [InlineData("y ~ x + (s(x) | id)", "s(x)")]
    [InlineData("y ~ x + (spline(x) | id) + (fading(x) | meet)", "fading(x)")]
    [InlineData("y | trunc(lb = -9) ~ x + (x | id) + (x | meet)", "trunc")]
    public Task What_is_unsupported_is_refused(string formula, string words) =>
        Refuse(["fit", Data, "--formula", formula, "--out", At("fit")], words);

    private static Dictionary<string, double> Effects(string fit, string level) =>
        CsvRows
            .Read($"{fit}/groups.csv")
            .Where(row => row.Text("level") == level)
            .ToDictionary(row => row.Text("term"), row => row["estimate"]);
}

namespace SparseLme.Tests;

/// <summary>Binary and ordinal results, through the life of a fit.</summary>
public class FamilyTests : Sandbox
{
    private const string Formula = "y ~ x + (1 | id)";

    private static readonly string[] Quick = ["--iterations", "200", "--no-report"];
    private static readonly string[] Binomial = ["--family", "binomial"];
    private static readonly string[] Cumulative = ["--family", "cumulative"];
    private static readonly string[] Grades = ["poor", "fair", "good", "fine"];

    private static readonly List<CsvRow> Binary = CsvRows.Read(
        Catalogue.Reference("binary-logit.csv")
    );
    private static readonly List<CsvRow> Ordinal = CsvRows.Read(
        Catalogue.Reference("ordinal-logit.csv")
    );

    [Theory]
    [InlineData("FALSE", "TRUE")]
    [InlineData("miss", "success")]
    [InlineData("0.0", "1.0")]
    public async Task Two_labels_fit_update_and_forget_as_zero_and_one_do(
        string failure,
        string success
    )
    {
        var (ofNumbers, ofLabels) = (
            await Life("numbers", "0", "1"),
            await Life("labels", failure, success)
        );
        Assert.All(ofNumbers, pair =>
            Near.Relative(pair.Value["estimate"], ofLabels[pair.Key]["estimate"], 1e-9)
        );

        async Task<Dictionary<string, CsvRow>> Life(string name, params string[] labels)
        {
            var fit = await FitTo(
                name,
                Labelled("first.csv", Binary[..^12], labels),
                Formula,
                [.. Binomial, .. Quick]
            );
            await Succeed("update", fit, Labelled("more.csv", Binary[^12..], labels));
            await Succeed("remove", fit, "7");
            await Succeed("update", fit, Labelled("all.csv", Binary[16..], labels), "--sync");
            return Parameters(fit);
        }
    }

    [Fact]
    public async Task Ordered_labels_keep_their_order_through_updates_and_a_stranger_is_refused()
    {
        var levels = $"{{\"y\": [\"{string.Join("\", \"", Grades)}\"]}}";
        var fit = await FitTo(
            "fit",
            Labelled("first.csv", Ordinal[..^12], Grades),
            Formula,
            [.. Cumulative, .. Quick, "--levels", levels]
        );
        await Succeed("update", fit, Labelled("more.csv", Ordinal[^12..], Grades));
        Assert.Contains(
            "a cumulative model",
            (
                await Succeed([
                    "check",
                    At("first.csv"),
                    "--formula",
                    Formula,
                    .. Cumulative,
                    "--levels",
                    levels,
                ])
            ).Output
        );
        Assert.Equal(
            ["threshold[poor|fair]", "threshold[fair|good]", "threshold[good|fine]"],
            Parameters(fit)
                .Keys.Where(term => term.StartsWith("threshold", StringComparison.Ordinal))
        );

        var before = Contents(fit);
        await Refuse(
            ["update", fit, Write("odd.csv", "id,x,y", "1,0,superb")],
            "line 2",
            "\"superb\"",
            "\"poor\""
        );
        Assert.Equal(before, Contents(fit));

        var predicted = await Predict(
            fit,
            Write("each.csv", Grades.Select(grade => $"3,0.5,{grade}").Prepend("id,x,y"))
        );
        Near.Absolute(1, Grades.Sum(grade => predicted[0][$".prob[{grade}]"]), 1e-9);
        Assert.All(Grades.Zip(predicted), pair =>
            Near.Relative(
                pair.Second[$".prob[{pair.First}]"],
                Math.Exp(pair.Second[".log_density"]),
                1e-6
            )
        );
    }

    [Fact]
    public async Task Prediction_is_a_probability_that_averages_over_a_newcomer_s_level()
    {
        var fit = await FitTo(
            "fit",
            Catalogue.Reference("binary-logit.csv"),
            Formula,
            [.. Binomial, "--link", "probit", "--no-report"]
        );
        var rows = Write("new.csv", "id,x", "new,-2", "new,3", "5,3");
        var (chances, links) = (
            await Predict(fit, rows),
            await Predict(fit, rows, "--type", "link")
        );

        // The mean of Φ over a normal law has a closed form.
        Assert.All(chances.Zip(links), pair =>
            Near.Absolute(
                MathNet.Numerics.Distributions.Normal.CDF(
                    0,
                    Math.Sqrt(1 + Math.Pow(pair.Second[".se.fit"], 2)),
                    pair.Second[".fitted"]
                ),
                pair.First[".fitted"],
                0.015
            )
        );
        Assert.All(chances, row => Assert.InRange(row[".fitted"], row[".lower"], row[".upper"]));
    }

    [Theory]
    [InlineData("exact")]
    [InlineData("score")]
    public async Task Ordinal_fit_goes_further_to_the_same_bits_on_any_threads(string sampler)
    {
        const string Career = "y ~ s(x, 5) + (spline(x, 4) + fading(x) | id) + (x | meet)";
        var data = Catalogue.Reference("ordinal-logit.csv");
        string[] flags = [.. Cumulative, "--sampler", sampler, "--no-report", "--iterations"];
        await FitTo("parts", data, Career, [.. flags, "700", "--threads", "1"]);
        Assert.Equal(
            Tables(await FitTo("whole", data, Career, [.. flags, "720"])),
            Tables(await FitTo("parts", data, Career, [.. flags, "720", "--resume"]))
        );
    }

    [Fact]
    public async Task Separation_has_a_finite_answer_and_a_warning()
    {
        var rows = Binary.Select(row =>
            $"{row.Text("id")},{(row["meet"] == 1 ? "rain,0" : $"dry,{row["y"]}")}"
        );
        var fit = await FitTo(
            "fit",
            Write("rows.csv", rows.Prepend("id,sky,y")),
            "y ~ sky + (1 | id)",
            Binomial
        );
        Assert.InRange(Parameters(fit)["skyrain"]["estimate"], -12, -3);
        Assert.Contains("skyrain", Summary(fit).Text("warnings"));
        Assert.Contains("log odds of y", File.ReadAllText($"{fit}/report.html"));
    }

    [Fact]
    public async Task Comparison_prefers_the_true_terms_and_refuses_another_family()
    {
        var data = Catalogue.Reference("binary-logit.csv");
        var right = await FitTo("right", data, $"{Formula} + (1 | meet)", [.. Binomial, .. Quick]);
        var wrong = await FitTo("wrong", data, "y ~ (1 | id)", [.. Binomial, .. Quick]);
        Assert.Matches("(?s)right.*wrong", (await Succeed("compare", wrong, right)).Output);

        var normal = await Succeed([
            "fit",
            data,
            "--formula",
            Formula,
            "--out",
            At("normal"),
            .. Quick,
        ]);
        Assert.Contains("--family binomial", normal.Errors);
        await Refuse(["compare", right, At("normal")], "family");
    }

    [Theory]
    [InlineData(Formula, "counts", "--family", "poisson")]
    [InlineData(Formula, "--link", "--link", "probit")]
    [InlineData(Formula, "--errors", "--family", "binomial", "--errors", "t")]
    [InlineData(Formula, "--method", "--family", "binomial", "--method", "vb")]
    [InlineData("meet ~ x + (1 | id)", "cbind(yes, no)", "--family", "binomial")]
    [InlineData("x ~ y + (1 | id)", "categories", "--family", "cumulative")]
    [InlineData("meet ~ 0 + x + (1 | id)", "thresholds", "--family", "cumulative")]
    [InlineData("cbind(y, n - y) ~ x + (1 | id)", "--family binomial")]
    [InlineData("meet | trials(n) ~ x + (1 | id)", "failures", "--family", "binomial")]
    [InlineData("y | precision(n) ~ x + (1 | id)", "cbind(yes, no)", "--family", "binomial")]
    [InlineData("I(id > 60) ~ x + (1 | id)", "two different results", "--family", "binomial")]
    public Task What_a_family_cannot_take_is_refused_with_the_reason(
        string formula,
        string words,
        params string[] flags
    ) =>
        Refuse(
            [
                "fit",
                Catalogue.Reference("binary-logit.csv"),
                "--formula",
                formula,
                "--out",
                At("fit"),
                .. flags,
            ],
            words
        );

    private static async Task<List<CsvRow>> Predict(params string[] arguments) =>
        CsvRows.Parse((await Succeed(["predict", .. arguments])).Output);

    private string Labelled(string name, List<CsvRow> rows, string[] labels)
    {
        var first = labels.Length == 2 ? 0 : 1;
        return Write(
            name,
            rows.Select(row => $"{row.Text("id")},{row.Text("x")},{labels[(int)row["y"] - first]}")
                .Prepend("id,x,y")
        );
    }
}

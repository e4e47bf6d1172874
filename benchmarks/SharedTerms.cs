namespace SparseLme.Benchmarks;

/// <summary>Smooths beside polynomials and mgcv, and a binomial fit beside glmer.</summary>
internal static class SharedTerms
{
    public static async Task Smooths(Bench bench)
    {
        foreach (var name in (string[])["weightlifting", "shot-put"])
        {
            if (Bench.Real(name) is not { } plain)
            {
                continue;
            }

            foreach (var term in (string[])["poly(age, 4)", "s(age)"])
            {
                var formula = plain.WithForm().Formula.Replace("poly(age, 4)", term);
                await Forecasts.Score(
                    bench,
                    new($"{name}, {term}", plain.Data, formula),
                    Bench.Shared($"data/{name}.test.csv")
                );
            }

            await BesideMgcv(bench, plain);
        }
    }

    public static async Task Binomial(Bench bench)
    {
        var work = new Workload(
            "VerbAgg",
            bench.At("VerbAgg.csv"),
            "r2 ~ Anger + Gender + btype + situ + (1 | id) + (1 | item)"
        );
        var inR = await Peers.R(
            "glmer.R",
            Answers.PackageOf(Checkout.Program),
            Checkout.Program,
            work.Formula,
            work.Data
        );
        Bench.Ratio("VerbAgg in R / glmer, s", inR[0], inR[1], "below 1");
        var seed = 0;
        var ours = await Bench.Median(3, async () =>
            (await bench.Fit(work, "--family", "binomial", "--seed", $"{++seed}")).Seconds
        );
        Bench.Ratio(
            "the whole command, with its report / glmer's fit alone, s",
            ours,
            inR[1],
            "below 1"
        );
    }

    /// <summary>With an intercept for each athlete, along the ages of the first row's settings.</summary>
    private static async Task BesideMgcv(Bench bench, Workload work)
    {
        var shared = work.Formula.Split(" + (spline")[0].Replace("poly(age, 4)", "s(age)");
        var seconds = (
            await bench.Fit(work with { Formula = $"{shared} + (1 | athlete)" }, "--ess", "400")
        ).Seconds;
        var first = CsvRows.Read(work.Data)[0];
        File.WriteAllLines(
            bench.At("ages.csv"),
            Enumerable
                .Range(17, 22)
                .Select(age =>
                    string.Join(
                        ',',
                        first.Names.Select(name => name == "age" ? $"{age}" : first.Text(name))
                    )
                )
                .Prepend(string.Join(',', first.Names))
        );
        await Bench.Run(
            "predict",
            bench.At("fit"),
            bench.At("ages.csv"),
            "--terms",
            "none",
            "--interval",
            "confidence",
            "--out",
            bench.At($"{work.Name}.csv")
        );
        var mgcv = await Peers.R("mgcv.R", work.Data, shared, bench.At($"{work.Name}.csv"));
        Bench.Show(
            $"{work.Name}, s(age) against mgcv's gamm",
            $"within {mgcv[1]:F2} of its standard errors; {seconds:F1} s against {mgcv[0]:F1}"
        );
    }
}

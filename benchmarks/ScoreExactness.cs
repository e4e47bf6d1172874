using MathNet.Numerics.Statistics;

namespace SparseLme.Benchmarks;

/// <summary>Long runs by the score beside long exact ones.</summary>
internal static class ScoreExactness
{
    // With fewer effective draws than this, the exact run cannot fix a parameter.
    private const int LeastEss = 100;

    // Their tails reach 10,000, so a few draws make their sds in any run. They are compared as
    // logs.
    private static readonly string[] HeavyTailed =
    [
        "variance_shape",
        "variance_scale",
        "inclusion_a",
        "inclusion_b",
    ];

    public static async Task OnSmallData(Bench bench)
    {
        var works = new List<Workload>();
        foreach (var name in (string[])["pbc", "maths"])
        {
            works.Add(Bench.Textbook(name, "y ~ poly(t, 3) + (slope(t) + spline(t) | id)"));
        }

        foreach (
            var cell in (string[][])
                [
                    ["--p", "10", "--h", "0.1", "--c", "4", "--f", "5"],
                    ["--p", "20", "--h", "0.25", "--c", "0", "--f", "20"],
                ]
        )
        {
            var path = bench.At($"study-{works.Count}.csv");
            works.Add(
                new(
                    $"study {string.Join(' ', cell)}",
                    path,
                    (
                        await Bench.Run([
                            "simulate",
                            "study",
                            "--individuals",
                            "120",
                            "--out",
                            path,
                            .. cell,
                        ])
                    ).Output.Trim()
                )
            );
        }

        foreach (var work in works.Where(work => work is not null))
        {
            await Compare(bench, work, 12_000, 24_000);
        }
    }

    public static async Task OnCareers(Bench bench)
    {
        Workload[] careers =
        [
            .. new[] { Bench.Real("shot-put"), Bench.Real("weightlifting") }.Where(work =>
                work is not null
            ),
        ];
        foreach (var work in careers.Concat(careers.Select(plain => plain.WithForm())))
        {
            await Compare(bench, work, 3_000, 4_000);
        }
    }

    private static async Task Compare(Bench bench, Workload work, int byScore, int exactly)
    {
        var gaps = (await Moments(bench, work, "score", byScore))
            .Zip(await Moments(bench, work, "exact", exactly), (ours, exact) =>
                (
                    exact.Term,
                    exact.Ess,
                    Mean: (ours.Mean - exact.Mean) / exact.Deviation,
                    Spread: ours.Deviation / exact.Deviation
                )
            )
            .ToLookup(gap => gap.Ess >= LeastEss);
        var far = gaps[true].MaxBy(gap => Math.Abs(gap.Mean));
        var narrow = gaps[true].MinBy(gap => gap.Spread);
        var wide = gaps[true].MaxBy(gap => gap.Spread);
        Bench.Show(
            work.Name,
            $"means within {Math.Abs(far.Mean):F2} sd ({far.Term}; at most 0.25); sds from {narrow.Spread:F2} ({narrow.Term}) to {wide.Spread:F2} ({wide.Term}; within 0.15); "
                + $"left out: {string.Join(", ", gaps[false].Select(gap => $"{gap.Term} (ESS {gap.Ess:F0}, gap {gap.Mean:F2}, ratio {gap.Spread:F2})"))}"
        );
    }

    private static async Task<
        List<(string Term, double Ess, double Mean, double Deviation)>
    > Moments(Bench bench, Workload work, string sampler, int iterations)
    {
        await bench.Fit(work, "--sampler", sampler, "--iterations", $"{iterations}", "--no-report");
        var draws = CsvRows.Read(bench.At("fit/draws.csv"));
        return CsvRows
            .Read(bench.At("fit/parameters.csv"))
            .ConvertAll(row =>
            {
                var term = row.Text("term");
                var (mean, deviation) = draws
                    .Select(draw => HeavyTailed.Contains(term) ? Math.Log(draw[term]) : draw[term])
                    .MeanStandardDeviation();
                return (term, Math.Min(row["ess"], row["ess.tail"]), mean, deviation);
            });
    }
}

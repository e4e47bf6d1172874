namespace SparseLme.Benchmarks;

/// <summary>
/// How often intervals cover when about a quarter of the rows are censored, and all have known
/// precisions.
/// </summary>
internal static class CensoredCoverage
{
    private const int Sets = 50;

    public static async Task Run(Bench bench)
    {
        await using var local = new EmbeddedRegistry(bench.At("host"), null);
        foreach (var (sampler, individuals) in ((string, int)[])[("exact", 50), ("score", 150)])
        {
            var covered = new List<(string Term, bool Holds)>();
            for (var seed = 1; seed <= Sets; seed++)
            {
                File.WriteAllLines(bench.At("rows.csv"), CensoredRows.Simulate(seed, individuals));
                var request = new FitRequest(
                    TableSource.FromFile(bench.At("rows.csv"), new()),
                    "y | cens(code) + precision(w) ~ x + (1 | id)",
                    new()
                    {
                        Errors = "skew-t",
                        Scale = FitSettings.Individual,
                        Sampler = sampler,
                        Seed = seed,
                        Iterations = 700,
                    },
                    new() { Force = true }
                );
                var estimates = (
                    await NewFit.Run(
                        new RegisteredFit(local.Registry, "fit"),
                        request,
                        null,
                        default
                    )
                )
                    .Summary
                    .Estimates;
                covered.AddRange(
                    from truth in ((string Term, double Value)[])
                        [("(Intercept)", 0), ("x", 0.5), ("skewness", -2), ("df", 8)]
                    let estimate = estimates.First(one => one.Term == truth.Term)
                    select (truth.Term, estimate.Low < truth.Value && truth.Value < estimate.High)
                );
            }

            Bench.Show(
                sampler,
                string.Join(
                    ", ",
                    covered.GroupBy(
                        one => one.Term,
                        (term, own) => $"{term} {own.Count(one => one.Holds)} of {Sets}"
                    )
                )
            );
        }
    }
}

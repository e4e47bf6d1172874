using System.Text.Json;

namespace SparseLme.Benchmarks;

/// <summary>The product and other programs, one after the other, on the same data.</summary>
internal static class Peers
{
    private const int JagsIterations = 500;

    public static async Task Run(Bench bench)
    {
        var (work, seed) = (await bench.Main(), 0);

        // The seed decides how soon the stopping rule holds, so each is shown.
        var ours = await Bench.Median(5, async () =>
        {
            var timing = await bench.Fit(work, "--seed", $"{++seed}");
            Bench.Show(
                $"default fit of {work.Name}, seed {seed}",
                $"{timing.Seconds:F1} s, {bench.Summary().GetProperty("iterations")} iterations, converged {bench.Summary().GetProperty("converged")}"
            );
            return timing.Seconds;
        });
        Bench.Ratio("median default fit / lme4's spline fit, s", ours, (await Lme4(work, work.Data, "splines::ns(age, 4)"))[0], "below 1");
        if (Bench.Shared("baseline/run") is not { } baseline)
        {
            return;
        }

        var sampler = JsonElement.Parse((await Bench.Time(baseline, work.Data, "--iterations", "1000")).Output);
        Bench.Ratio("median default fit / the baseline's 1,000 sweeps, s", ours, sampler.GetProperty("seconds").GetDouble(), "at most 0.4");
        var plain = JsonElement.Parse((await Bench.Time(baseline, work.Data, "--method", "vb", "--iterations", "200")).Output);
        await bench.Fit(work, "--method", "vb", "--iterations", "200");
        var needed = CsvRows
            .Read(bench.At("fit/trace.csv"))
            .First(row => row["objective"] >= plain.GetProperty("objective").GetDouble())
            .Text("iteration");
        var variational = await bench.Fit(work, "--method", "vb", "--iterations", needed);
        Bench.Ratio(
            $"vb to the baseline's objective ({needed} iterations) / its 200 iterations, s",
            variational.Seconds,
            plain.GetProperty("seconds").GetDouble(),
            "at most 0.35"
        );
    }

    /// <summary>JAGS starts at the truth, and pays for neither compiling nor adapting. We pay for the whole process.</summary>
    public static async Task Jags(Bench bench)
    {
        var formula = (await Bench.Run("simulate", "study", "--out", bench.At("study.csv"))).Output.Trim();
        var seconds = (await bench.Fit(new("study", bench.At("study.csv"), formula))).Seconds;
        var jags = await R("jags.R", bench.At("study.csv"), bench.At("study.truth.csv"), $"{JagsIterations}");
        Bench.Show("ESS of skewness", $"{bench.Parameter("skewness")["ess"]:F0} in {seconds:F1} s; JAGS {jags[1]:F1} in {jags[0]:F0} s");
        Bench.Ratio(
            "effective draws a second, ours / JAGS",
            bench.Parameter("skewness")["ess"] / seconds,
            jags[1] / jags[0],
            "100 or more"
        );
    }

    /// <returns>The seconds of the fit alone, and the mean log density and RMSE on the test rows.</returns>
    public static Task<double[]> Lme4(Workload work, string test, string random) =>
        R("lme4.R", work.Data, test, work.Formula.Split(" + (spline")[0], random);

    private static async Task<double[]> R(string script, params string[] arguments) =>
        CsvRows.Numbers(
            (await Bench.Time(["Rscript", Path.Combine(Checkout.Root, "benchmarks", "peers", script), .. arguments]))
                .Output.Trim()
                .Split('\n')[^1]
        );
}

using System.Text.Json;

namespace SparseLme.Benchmarks;

/// <summary>The product and other programs, one after the other, on the same data.</summary>
internal static class Peers
{
    private const int JagsIterations = 500;

    public static async Task Run(Bench bench)
    {
        var work = await bench.Main();
        var ours = (await Release.Seeded(bench, Checkout.Program, work)).Seconds;
        Bench.Ratio(
            "default fit / lme4's spline fit, s",
            ours,
            (await Lme4(work, work.Data, "splines::ns(age, 4)"))[0],
            "below 1"
        );
        Bench.Ratio(
            "default fit / lme4's quick fit, s",
            ours,
            (await QuickLme4(work, work.Data))[0],
            "no target"
        );
        if (Bench.Textbook("sleep", "y ~ t + (t | id)") is { } sleep)
        {
            await Stan(bench, sleep);
        }

        if (Bench.Shared("baseline/run") is not { } baseline)
        {
            return;
        }

        var sampler = JsonElement.Parse(
            (await Bench.Time(baseline, work.Data, "--iterations", "1000")).Output
        );
        Bench.Ratio(
            "default fit / the baseline's 1,000 sweeps, s",
            ours,
            sampler.GetProperty("seconds").GetDouble(),
            "at most 0.4"
        );
        var plain = JsonElement.Parse(
            (await Bench.Time(baseline, work.Data, "--method", "vb", "--iterations", "200")).Output
        );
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

    /// <summary>
    /// JAGS starts at the truth, and pays for neither compiling nor adapting. We pay for the whole
    /// process.
    /// </summary>
    public static async Task Jags(Bench bench)
    {
        var formula = (
            await Bench.Run("simulate", "study", "--out", bench.At("study.csv"))
        ).Output.Trim();
        var seconds = (
            await bench.Fit(new("study", bench.At("study.csv"), formula), "--like", "paper")
        ).Seconds;
        var jags = await R(
            "jags.R",
            bench.At("study.csv"),
            bench.At("study.truth.csv"),
            $"{JagsIterations}"
        );
        Bench.Show(
            "ESS of skewness",
            $"{bench.Parameter("skewness")["ess"]:F0} in {seconds:F1} s; JAGS {jags[1]:F1} in {jags[0]:F0} s"
        );
        Bench.Ratio(
            "effective draws a second, ours / JAGS",
            bench.Parameter("skewness")["ess"] / seconds,
            jags[1] / jags[0],
            "100 or more"
        );
    }

    /// <returns>
    /// The seconds of the fit alone, and the mean log density and RMSE on the test rows.
    /// </returns>
    public static Task<double[]> Lme4(Workload work, string test, string random) =>
        R("lme4.R", work.Data, test, work.Formula.Split(" + (spline")[0], random);

    /// <returns>The seconds of the fit alone, and the RMSE on the test rows.</returns>
    public static Task<double[]> QuickLme4(Workload work, string test) =>
        R("lme4-quick.R", work.Data, test, work.Formula.Split(" + (spline")[0]);

    /// <summary>
    /// rstanarm has normal errors only, so both of our laws are timed. It pays for neither starting
    /// R nor loading itself.
    /// </summary>
    private static async Task Stan(Bench bench, Workload work)
    {
        var stan = await R("rstanarm.R", work.Data, work.Formula);
        Bench.Show(
            "rstanarm",
            $"{stan[0]:F1} s, smallest ESS {stan[1]:F0}, slope {stan[2]:F2} ± {stan[3]:F2}"
        );
        foreach (var errors in (string[])["skew-t", "normal"])
        {
            var seconds = (
                await bench.Fit(work, "--errors", errors, "--ess", $"{stan[1]:F0}")
            ).Seconds;
            Bench.Ratio(
                $"{errors} errors to that ESS (slope {bench.Parameter("t")["estimate"]:F2} ± {bench.Parameter("t")["std.error"]:F2}) / rstanarm, s",
                seconds,
                stan[0],
                "no target"
            );
        }
    }

    /// <summary>The numbers on the last line that a script prints.</summary>
    public static async Task<double[]> R(string script, params string[] arguments) =>
        CsvRows.Numbers(
            (
                await Bench.Time([
                    "Rscript",
                    Path.Combine(Checkout.Root, "benchmarks", "peers", script),
                    .. arguments,
                ])
            )
                .Output.Trim()
                .Split('\n')[^1]
        );
}

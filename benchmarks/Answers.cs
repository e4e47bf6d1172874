namespace SparseLme.Benchmarks;

/// <summary>
/// The time outside the sampler, on the command line and in R, beside the release that started a
/// process for everything.
/// </summary>
internal static class Answers
{
    private const int Runs = 3;

    public static async Task Run(Bench bench)
    {
        if (
            Bench.Real("weightlifting") is not { } work
            || Bench.Textbook("sleep", "y ~ t + (t | id)") is not { } sleep
        )
        {
            return;
        }

        var week = bench.At("week.csv");
        File.WriteAllLines(
            week,
            File.ReadLines(Bench.Shared("data/weightlifting.test.csv"))
                .Where((_, line) => line % 50 == 0)
                .Take(31)
        );
        var ours = await Measure(bench, Checkout.Program, work, week, sleep);
        var theirs = await Measure(bench, await Release.Program(Release.Second), work, week, sleep);
        Bench.Ratio(
            $"a 30-row update, --no-report / by {Release.Second}, s",
            ours.Update,
            theirs.Update,
            "at most 0.4"
        );
        Bench.Ratio("the same in R, s", ours.InR[0], theirs.InR[0], "at most 0.2");
        Bench.Ratio("predicting two rows in R, s", ours.InR[1], theirs.InR[1], "at most 0.1");
        Bench.Ratio("sleepstudy in R / lmer, s", ours.InR[2], ours.InR[3], "at most 10");
        Bench.Ratio(
            $"sleepstudy with the defaults / by {Release.Second}, s",
            ours.Sleep,
            theirs.Sleep,
            "at most 0.5"
        );
        Bench.Ratio(
            $"weightlifting, spline alone / by {Release.Second}, s",
            ours.Fit,
            theirs.Fit,
            "at most 0.45"
        );
    }

    /// <summary>The R package of the checkout that a program was built in.</summary>
    public static string PackageOf(string program) =>
        Path.Combine(
            program[..program.LastIndexOf(Path.Combine("src", "Cli"), StringComparison.Ordinal)],
            "r"
        );

    private static async Task<(double Fit, double Update, double Sleep, double[] InR)> Measure(
        Bench bench,
        string program,
        Workload work,
        string week,
        Workload sleep
    )
    {
        if (program is null)
        {
            return (double.NaN, double.NaN, double.NaN, [double.NaN, double.NaN]);
        }

        var seed = Runs;
        var fit = await Bench.Median(Runs, async () =>
            (await bench.FitWith(program, work, "--seed", $"{seed--}")).Seconds
        );
        File.Move(bench.At("fit/fit.db"), bench.At("before.db"), overwrite: true);
        var update = await Bench.Median(Runs, async () =>
        {
            File.Copy(bench.At("before.db"), bench.At("fit/fit.db"), overwrite: true);
            return (
                await Bench.Time("dotnet", program, "update", bench.At("fit"), week, "--no-report")
            ).Seconds;
        });
        var small = await Bench.Median(Runs, async () =>
            (await bench.FitWith(program, sleep, "--seed", $"{++seed}")).Seconds
        );

        return (
            fit,
            update,
            small,
            await Peers.R("answers.R", PackageOf(program), program, work.Data, work.Formula, week)
        );
    }
}

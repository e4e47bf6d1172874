namespace SparseLme.Benchmarks;

/// <summary>
/// The score in blocks of eight, beside the last release that took one individual at a time. Each
/// has its own defaults, so that release fits a smaller model.
/// </summary>
internal static class Blocks
{
    private const string Spline = "(spline";

    public static async Task Fits(Bench bench)
    {
        var (release, plain) = (await Release.Program(Release.Third), await bench.Main());
        var full = plain.WithForm();
        var (ours, theirs) = (new List<double>(), new List<double>());
        for (var run = 0; run < 3; run++)
        {
            ours.Add(await Sweep(bench, Checkout.Program, full));
            theirs.Add(await Sweep(bench, release, full));
        }

        Bench.Ratio(
            $"a sweep on one thread / by {Release.Third}, ms",
            ours.Order().ElementAt(1),
            theirs.Order().ElementAt(1),
            "at most 0.3"
        );
        var seconds = await Scores.Seconds(bench, Checkout.Program, full);
        Bench.Ratio(
            $"{full.Name} / by {Release.Third}, s",
            seconds,
            await Scores.Seconds(bench, release, full),
            "at most 0.4"
        );
        Bench.Ratio(
            "the same / lme4 with seasons and competitions, s",
            seconds,
            (await Peers.QuickLme4(plain, plain.Data))[0],
            "aim for 0.2"
        );
        Bench.Ratio(
            $"{Scores.Example.Name} / by {Release.Third}, s",
            await Scores.Seconds(bench, Checkout.Program, Scores.Example),
            await Scores.Seconds(bench, release, Scores.Example),
            "at most 0.6"
        );
    }

    public static async Task Updates(Bench bench)
    {
        if (Bench.Real("weightlifting") is not { } work)
        {
            return;
        }

        // The data are of men alone, so the column is made up.
        var later = File.ReadAllLines(Bench.Shared("data/weightlifting.test.csv"));
        var data = WithSex("all.csv", File.ReadLines(work.Data));
        var week = WithSex("week.csv", later.Where((_, line) => line % 50 == 0).Take(31));
        Bench.Ratio(
            $"30 more rows in R, with a column for sex / by {Release.Third} without, s",
            await InR(Checkout.Program, work.Formula.Replace(Spline, $"sex + {Spline}")),
            await InR(await Release.Program(Release.Third), work.Formula),
            "at most 0.5"
        );

        var season = WithSex("season.csv", later.Take(1_001));
        var (fits, updates) = (0.0, 0.0);
        foreach (var seed in (int[])[1, 2, 3])
        {
            fits +=
                (await bench.Fit(work.WithForm() with { Data = data }, "--seed", $"{seed}")).Seconds
                / 3;
            updates += (await Bench.Run("update", bench.At("fit"), season, "--quiet")).Seconds / 3;
            Bench.Show(
                $"  seed {seed}",
                $"{bench.Summary().GetProperty("update").GetProperty("population")}, {bench.Summary().GetProperty("iterations")} iterations"
            );
        }

        Bench.Ratio("an update of 1,000 rows / the fit, s", updates, fits, "at most 0.5");

        string WithSex(string name, IEnumerable<string> lines)
        {
            File.WriteAllLines(
                bench.At(name),
                lines.Select(
                    (line, at) =>
                        $"{line},{(at == 0 ? "sex" : line.Split(',')[0][^1] % 2 == 0 ? "f" : "m")}"
                )
            );
            return bench.At(name);
        }

        async Task<double> InR(string program, string formula) =>
            program is null
                ? double.NaN
                : (
                    await Peers.R(
                        "answers.R",
                        Answers.PackageOf(program),
                        program,
                        data,
                        formula,
                        week
                    )
                )[0];
    }

    public static async Task Large(Bench bench)
    {
        var (release, million) = (
            await Release.Program(Release.Third),
            await bench.Simulate(100_000, 10)
        );
        string[] flags = ["--iterations", "200", "--no-report"];
        Bench.Ratio(
            $"peak memory for a million rows / by {Release.Third}, GiB",
            (await bench.Fit(million, flags)).PeakGiB,
            (await bench.FitWith(release, million, flags)).PeakGiB,
            "at most 0.6"
        );
        if (Powerlifting.Lines() is [_, ..] lines)
        {
            File.WriteAllLines(bench.At("lifts.csv"), lines);
            var lifts = new Workload(
                "powerlifting",
                bench.At("lifts.csv"),
                Powerlifting.WithSlopes
            );
            Bench.Ratio(
                $"all of powerlifting, with slopes / by {Release.Third}, s",
                (await bench.Fit(lifts, "--no-report")).Seconds,
                (await bench.FitWith(release, lifts, "--no-report")).Seconds,
                "at most 0.3"
            );
        }
    }

    /// <summary>Milliseconds, from the difference between a long run and a short one.</summary>
    private static async Task<double> Sweep(Bench bench, string program, Workload work)
    {
        const int Few = 400;
        const int Many = 1_000;
        return program is null
            ? double.NaN
            : 1e3 * (await Seconds(Many) - await Seconds(Few)) / (Many - Few);

        async Task<double> Seconds(int iterations)
        {
            await bench.FitWith(
                program,
                work,
                "--iterations",
                $"{iterations}",
                "--threads",
                "1",
                "--checkpoint",
                "1e9",
                "--no-report"
            );
            return bench.Summary().GetProperty("seconds").GetDouble();
        }
    }
}

using MathNet.Numerics.Statistics;

namespace SparseLme.Benchmarks;

/// <summary>What sampling by the score gains in time, and what it costs in exactness.</summary>
internal static class Scores
{
    // With fewer effective draws than this, the exact run cannot fix a parameter.
    private const int LeastEss = 100;

    /// <summary>Whole processes, each under its own stopping rule.</summary>
    public static async Task Speed(Bench bench)
    {
        var (release, plain) = (await Release.Program(Release.Second), await bench.Main());
        var example = new Workload(
            "the README's example",
            Path.Combine(Checkout.Root, "examples", "careers.csv"),
            $"distance ~ poly(age, 2) + wind + month(date) + {Workload.FullTerms}"
        );
        foreach (var (work, target) in new[] { (plain, "at most 0.7"), (example, "at most 0.35") })
        {
            Bench.Ratio(
                $"{work.Name} / by {Release.Second}, s",
                await Seconds(bench, Checkout.Program, work),
                await Seconds(bench, release, work),
                target
            );
        }

        var full = plain.WithForm();
        var ours = await Seconds(bench, Checkout.Program, full);
        Bench.Ratio(
            $"{full.Name} / lme4 with seasons and competitions, s",
            ours,
            (await Peers.QuickLme4(plain, plain.Data))[0],
            "aim for 1"
        );
        if (Bench.Shared("baseline/scoring.py") is { } trial)
        {
            var seconds = (await Bench.Time("/usr/bin/python3", trial, full.Data, "--terms", "fading", "--meets", "--centred")).Seconds;
            Bench.Ratio($"{full.Name} / the trial's 690 sweeps, s", ours, seconds, "no target");
        }

        // That release takes minutes, so it runs with one seed.
        var theirs = (await bench.FitWith(release, full)).Seconds;
        Bench.Ratio(
            $"{full.Name} / by {Release.Second} (converged: {bench.Summary().GetProperty("converged")}), s",
            ours,
            theirs,
            "at most 0.2"
        );
        var all = await Seconds(bench, Checkout.Program, full, "--wait-for", "all");
        Bench.Ratio($"the same with --wait-for all / by {Release.Second} without, s", all, theirs, "at most 1");
    }

    public static async Task Exactness(Bench bench)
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
                    (await Bench.Run(["simulate", "study", "--individuals", "120", "--out", path, .. cell])).Output.Trim()
                )
            );
        }

        Workload[] careers = [.. new[] { Bench.Real("weightlifting"), Bench.Real("shot-put") }.Where(work => work is not null)];
        foreach (var work in works.Where(work => work is not null).Concat(careers).Concat(careers.Select(plain => plain.WithForm())))
        {
            var score = await Estimates(bench, work, "score", 3_000);
            var exact = await Estimates(bench, work, "exact", 4_000);
            var gaps = score
                .Zip(exact, (ours, theirs) =>
                    (
                        Term: ours.Text("term"),
                        Ess: Math.Min(theirs["ess"], theirs["ess.tail"]),
                        Mean: (ours["estimate"] - theirs["estimate"]) / theirs["std.error"],
                        Spread: ours["std.error"] / theirs["std.error"],
                        Width: (ours["conf.high"] - ours["conf.low"]) / (theirs["conf.high"] - theirs["conf.low"])
                    )
                )
                .ToLookup(gap => gap.Ess >= LeastEss);
            var (far, narrow, wide) = (
                gaps[true].MaxBy(gap => Math.Abs(gap.Mean)),
                gaps[true].MinBy(gap => gap.Spread),
                gaps[true].MaxBy(gap => gap.Spread)
            );
            Bench.Show(
                work.Name,
                $"means within {Math.Abs(far.Mean):F2} sd ({far.Term}; at most 0.25); sds from {narrow.Spread:F2} ({narrow.Term}) to {wide.Spread:F2} ({wide.Term}; within 0.15); "
                    + $"widths of intervals from {gaps[true].Min(gap => gap.Width):F2} to {gaps[true].Max(gap => gap.Width):F2}; "
                    + $"left out: {string.Join(", ", gaps[false].Select(gap => $"{gap.Term} (ESS {gap.Ess:F0})"))}"
            );
        }
    }

    private static async Task<List<CsvRow>> Estimates(Bench bench, Workload work, string sampler, int iterations)
    {
        await bench.Fit(work, "--sampler", sampler, "--iterations", $"{iterations}", "--no-report");
        return CsvRows.Read(bench.At("fit/parameters.csv"));
    }

    /// <summary>The geometric mean over three seeds.</summary>
    private static async Task<double> Seconds(Bench bench, string program, Workload work, params string[] flags)
    {
        var seconds = new List<double>();
        foreach (var seed in (int[])[1, 2, 3])
        {
            var timing = await bench.FitWith(program, work, ["--seed", $"{seed}", .. flags]);
            seconds.Add(timing.Seconds);
            Bench.Show(
                $"  {work.Name}{(program == Checkout.Program ? "" : $" by {Release.Second}")}, seed {seed}",
                $"{timing.Seconds:F1} s, {timing.PeakGiB:F2} GiB, {bench.Summary().GetProperty("iterations")} iterations, converged: {bench.Summary().GetProperty("converged")}"
            );
        }

        return seconds.GeometricMean();
    }
}

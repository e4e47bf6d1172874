namespace SparseLme.Benchmarks;

internal static class Scaling
{
    public static async Task Run(Bench bench)
    {
        var work = await bench.Main();
        var (one, ten) = (
            await bench.Fit(work, "--iterations", "400"),
            await bench.Fit(bench.Repeat(work, 10), "--iterations", "400")
        );
        Bench.Ratio(
            "ten times the individuals / once, 400 iterations, s",
            ten.Seconds,
            one.Seconds,
            "at most 12"
        );
        Bench.Show("its peak memory", $"{ten.PeakGiB:F2} GiB (under 2)");

        var (small, large) = (
            await bench.Sweep(await bench.Simulate(2000, 10), 1600),
            await bench.Sweep(await bench.Simulate(100_000, 10), 100)
        );
        Bench.Ratio(
            "sweep of a million rows / of 20,000, per row, ns",
            large.Milliseconds,
            small.Milliseconds * 50,
            "at most 1.5"
        );
        Bench.Show("its peak memory", $"{large.Longer.PeakGiB:F2} GiB (within 8)");

        var longer = await bench.Simulate(2000, 100);
        Bench.Ratio(
            "sweep with ten times the rows for each individual / once, ms",
            (await bench.Sweep(longer, 200)).Milliseconds,
            small.Milliseconds,
            "at most 10"
        );
        var knots = await bench.Sweep(
            await bench.Simulate(2000, 10) with
            {
                Formula = Careers.Formula.Replace("20)", "200)"),
            },
            400
        );
        Bench.Ratio(
            "sweep with 200 knots / with 20, ms",
            knots.Milliseconds,
            small.Milliseconds,
            "no target"
        );
        var formula = (
            await Bench.Run(
                "simulate",
                "study",
                "--p",
                "200",
                "--h",
                "0.02",
                "--individuals",
                "100",
                "--out",
                bench.At("wide.csv")
            )
        ).Output.Trim();
        Bench.Show(
            "sweep with 200 dense columns and 100 individuals",
            $"{(await bench.Sweep(new("wide", bench.At("wide.csv"), formula), 100)).Milliseconds:F0} ms"
        );
    }

    public static async Task TenMillion(Bench bench)
    {
        var (small, large) = (await Measure(100_000), await Measure(990_000));
        Bench.Ratio(
            "sweep of ten million rows / of a million, per row, ns",
            large.Sweep,
            small.Sweep,
            "at most 1.5"
        );
        Bench.Ratio("whole process, per row, µs", large.Whole, small.Whole, "at most 1.5");

        async Task<(double Sweep, double Whole)> Measure(int individuals)
        {
            var (work, meters) = (
                await bench.Simulate(individuals, 10),
                new Meters(bench.At($"meters-{individuals}.csv"))
            );
            var rows = File.ReadLines(work.Data).Count() - 1;
            bench.Clear();
            var whole = await Bench.Time([
                .. meters.Prefix,
                .. bench.FitCommand(work, "--iterations", "40"),
            ]);
            var sweep = (await meters.Mean(25, 15))["wall"];
            Bench.Show(
                $"{rows:N0} rows",
                $"{whole.Seconds:F0} s, {sweep:F2} s a sweep, {whole.PeakGiB:F1} GiB (at most 9.75 for ten million)"
            );
            return (1e9 * sweep / rows, 1e6 * whole.Seconds / rows);
        }
    }
}

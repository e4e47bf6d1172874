using SparseLme.Grains;

namespace SparseLme.Benchmarks;

/// <summary>One fit of a million rows, while silos come and go.</summary>
internal static class Clusters
{
    private const int Warmup = 100,
        Settling = 30,
        Sweeps = 40;

    private const double OneWayDelay = 0.25e-3;

    private static readonly int[] Sizes = [1, 2, 4, 8, 16];

    public static async Task Run(Bench bench)
    {
        var perMessage = await MessageCost(bench);
        var work = await bench.Simulate(100_000, 10);
        var shards = GrainKeys.ShardCount(File.ReadLines(work.Data).Count() - 1, 100_000);
        var sweeps = await Grow(bench, work);
        var (one, most) = (sweeps[1], sweeps[Sizes[^1]]);
        Bench.Ratio(
            "coordinator's own work / a sweep on one core, ms",
            1e3 * one["coordinator"],
            1e3 * one["wall"],
            "at most 0.0125"
        );
        Bench.Ratio(
            "sweep on one silo / on two, a core each, ms",
            1e3 * one["wall"],
            1e3 * sweeps[2]["wall"],
            "1.6 or more"
        );

        foreach (var silos in (int[])[10, 100])
        {
            var (hops, called) = (
                silos - 1 > Broadcast.FanOut ? 2 : 1,
                Math.Min(silos - 1, Broadcast.FanOut)
            );
            var busiest =
                (one["wall"] - one["coordinator"]) * Math.Ceiling((double)shards / silos) / shards;
            var sweep =
                busiest
                + most["coordinator"]
                + hops * most["rounds"] * 2 * (called * perMessage + OneWayDelay);
            Bench.Ratio(
                $"projected for {shards} shards, one silo / {silos} at {1e3 * OneWayDelay} ms each way, ms",
                1e3 * one["wall"],
                1e3 * sweep,
                silos == 100 ? "30 or more" : "no target"
            );
        }
    }

    /// <summary>
    /// The pauses as silos come and go, once the individuals hold their draws. Each should be at
    /// most 15 s.
    /// </summary>
    public static async Task Changes(Bench bench)
    {
        await using var silos = await MeteredSilos.Fitting(
            bench,
            await bench.Simulate(100_000, 10),
            2
        );
        var meters = await silos.Settle(2 * Warmup);
        await silos.ShowPause(
            "the coordinator's silo leaves",
            () => silos.Stop(own => own == meters),
            3
        );
        meters = await silos.ShowPause("a silo joins", () => silos.GrowTo(2), Settling / 2);
        await silos.ShowPause("the other silo leaves", () => silos.Stop(own => own != meters), 3);
    }

    /// <summary>
    /// All the processor time of the coordinator's silo outside its shards, for each message. It
    /// comes from a small fit, whose sweeps are as short as a large cluster's. Long ones would
    /// charge each message with the upkeep that an idle silo does every second.
    /// </summary>
    private static async Task<double> MessageCost(Bench bench)
    {
        await using var silos = await MeteredSilos.Fitting(
            bench,
            await bench.Simulate(4_000, 10),
            Sizes[^1]
        );
        var meters = await silos.Settle(1_000);
        var sweep = await meters.Mean(meters.Iterations, 500);
        var cost =
            (sweep["processor"] - sweep["shards"] - sweep["coordinator"]) / sweep["messages"];
        Bench.Show(
            $"a sweep of 40,000 rows on {Sizes[^1]} silos",
            $"{1e3 * sweep["wall"]:F0} ms, {sweep["messages"]:F1} messages at the coordinator's silo, {1e3 * cost:F3} ms of processor for each"
        );
        return cost;
    }

    private static async Task<Dictionary<int, Dictionary<string, double>>> Grow(
        Bench bench,
        Workload work
    )
    {
        await using var silos = await MeteredSilos.Fitting(bench, work, 1);
        var sweeps = new Dictionary<int, Dictionary<string, double>>();
        foreach (var size in Sizes)
        {
            await silos.GrowTo(size);
            var meters = await silos.Settle(size == 1 ? Warmup : Settling);
            var sweep = sweeps[size] = await meters.Mean(meters.Iterations, Sweeps);
            Bench.Show($"a sweep on {size} silos", Meters.Describe(sweep));
            if (size == 1)
            {
                var ceiling = await BesideAnotherFit(bench, work, meters);
                Bench.Ratio(
                    "two sweeps alone / one beside an unrelated fit, ms",
                    2e3 * sweep["wall"],
                    1e3 * ceiling,
                    "the machine's ceiling"
                );
            }
        }

        return sweeps;
    }

    /// <summary>
    /// Two virtual cores may share a real one, its caches or its memory, and no program then gets
    /// twice the work from them.
    /// </summary>
    private static async Task<double> BesideAnotherFit(Bench bench, Workload work, Meters meters)
    {
        var others = new Meters(bench.At("beside.csv"));
        bench.Clear();
        using var other = new Background([
            .. others.Prefix,
            "taskset",
            "-c",
            "1",
            .. bench.FitCommand(work, "--checkpoint", "1e9"),
        ]);
        await others.Mean(10, 1);
        return (await meters.Mean(meters.Iterations, Sweeps))["wall"];
    }
}

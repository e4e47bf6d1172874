namespace SparseLme.Benchmarks;

/// <summary>The powerlifting fit on one silo, and on two once another has joined.</summary>
internal static class SiloJoining
{
    private const int Settling = 40;
    private const int Sweeps = 40;

    public static async Task Run(Bench bench)
    {
        if (Powerlifting.Lines() is not [_, ..] lines)
        {
            return;
        }

        File.WriteAllLines(bench.At("lifts.csv"), lines);
        await using var silos = await MeteredSilos.Fitting(bench, new("powerlifting", bench.At("lifts.csv"), Powerlifting.Formula), 1);
        var meters = await silos.Settle(2);
        var one = (await meters.Mean(meters.Iterations, Sweeps))["wall"];
        var first = meters.Iterations;
        await silos.GrowTo(2);
        await silos.Settle(Settling);
        var gaps = meters.Gaps(first);
        Bench.Show(
            "a silo joins",
            $"the longest pause is {gaps.Max():F1} s, and {gaps.Sum(gap => Math.Max(gap - one, 0)):F0} s are lost in all"
        );
        var two = await meters.Mean(meters.Iterations, Sweeps);
        Bench.Ratio("a sweep on one silo / on two, a core each, ms", 1e3 * one, 1e3 * two["wall"], "1.8 or more");
        Bench.Show("on two", $"{two["rounds"]:F1} rounds, {two["bytes"] / 1e3:F0} kB, {1e3 * two["coordinator"]:F1} ms between rounds");
    }
}

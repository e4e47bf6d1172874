namespace SparseLme.Benchmarks;

/// <summary>The powerlifting fit on one silo, while a second comes and goes.</summary>
internal static class SiloChanges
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
        await Change("joins", () => silos.GrowTo(2));
        var two = await meters.Mean(meters.Iterations, Sweeps);
        Bench.Ratio("a sweep on one silo / on two, a core each, ms", 1e3 * one, 1e3 * two["wall"], "1.8 or more");
        Bench.Show("on two", $"{two["rounds"]:F1} rounds, {two["bytes"] / 1e3:F0} kB, {1e3 * two["coordinator"]:F1} ms between rounds");
        await Change("leaves", silos.StopLatest);

        async Task Change(string what, Func<Task> change)
        {
            var first = meters.Iterations;
            await change();
            await silos.Settle(Settling);
            var gaps = meters.Gaps(first);
            Bench.Show(
                $"a silo {what}",
                $"the longest pause is {gaps.Max():F1} s, and {gaps.Sum(gap => Math.Max(gap - one, 0)):F0} s are lost in all"
            );
        }
    }
}

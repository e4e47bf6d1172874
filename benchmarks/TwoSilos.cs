namespace SparseLme.Benchmarks;

/// <summary>The powerlifting fit on one silo, and on two once another has joined.</summary>
internal static class TwoSilos
{
    private const int Settling = 60;
    private const int Sweeps = 60;

    public static async Task Run(Bench bench)
    {
        if (Powerlifting.Lines() is not [_, ..] lines)
        {
            return;
        }

        File.WriteAllLines(bench.At("lifts.csv"), lines);
        await using var silos = await MeteredSilos.Fitting(
            bench,
            new("powerlifting", bench.At("lifts.csv"), Powerlifting.Formula),
            1
        );
        var meters = await silos.Settle(Settling / 3);
        var one = await meters.Mean(meters.Iterations, Sweeps);
        meters = await silos.ShowPause("a silo joins", () => silos.GrowTo(2), Settling);
        var two = await meters.Mean(meters.Iterations, Sweeps);
        Bench.Ratio(
            "a sweep on one silo / on two, a core each, ms",
            1e3 * one["wall"],
            1e3 * two["wall"],
            "1.8 or more"
        );
        Bench.Show("on one", Meters.Describe(one));
        Bench.Show("on two", Meters.Describe(two));
        await silos.ShowPause(
            "the other silo is killed",
            () => silos.Stop(own => own != meters, "KILL"),
            3
        );
    }
}

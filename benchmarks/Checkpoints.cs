using System.Diagnostics.Metrics;

namespace SparseLme.Benchmarks;

internal static class Checkpoints
{
    /// <summary>
    /// From the job's own metric, since two long runs differ by more than checkpoints cost.
    /// </summary>
    public static async Task Run(Bench bench)
    {
        var (work, costs) = (await bench.Main(), new List<double>());
        using var listener = new MeterListener();
        listener.SetMeasurementEventCallback<double>((_, seconds, _, _) => costs.Add(seconds));
        listener.EnableMeasurementEvents(Grains.Metrics.CheckpointSeconds);
        await NewFit.Run(
            new FolderFit(bench.At("fit")),
            new(
                TableSource.FromFile(work.Data, new()),
                work.Formula,
                new() { Iterations = 8000 },
                new()
            ),
            null,
            default
        );

        // The last one stores the result, which a fit without checkpoints would do too.
        Bench.Ratio(
            $"the {costs.Count - 1} checkpoints of a long fit / its job, s",
            costs.SkipLast(1).Sum(),
            bench.Summary().GetProperty("seconds").GetDouble(),
            "at most 0.05"
        );
    }
}

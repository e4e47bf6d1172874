using System.Diagnostics.Metrics;

namespace SparseLme.Grains;

/// <summary>What a silo counts for its operator.</summary>
internal static class Metrics
{
    public const string MeterName = "SparseLme";

    private static readonly Meter Meter = new(MeterName);

    public static Counter<long> Iterations { get; } =
        Meter.CreateCounter<long>("sparselme.iterations");

    public static Counter<long> Rounds { get; } = Meter.CreateCounter<long>("sparselme.rounds");

    public static Counter<long> RecordsWritten { get; } =
        Meter.CreateCounter<long>("sparselme.records.written");

    public static Counter<long> OutputsWritten { get; } =
        Meter.CreateCounter<long>("sparselme.outputs.written");

    public static Counter<long> Recoveries { get; } =
        Meter.CreateCounter<long>("sparselme.recoveries");

    public static UpDownCounter<long> RunningJobs { get; } =
        Meter.CreateUpDownCounter<long>("sparselme.jobs.running");

    public static Histogram<double> CheckpointSeconds { get; } =
        Meter.CreateHistogram<double>("sparselme.checkpoint.duration", "s");

    /// <summary>The individuals' work, which more silos share.</summary>
    public static Counter<double> ShardSeconds { get; } =
        Meter.CreateCounter<double>("sparselme.shards.time", "s");

    /// <summary>
    /// From the last answer to one round until the next is sent, when every shard waits.
    /// </summary>
    public static Counter<double> CoordinatorSeconds { get; } =
        Meter.CreateCounter<double>("sparselme.coordinator.time", "s");
}

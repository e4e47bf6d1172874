using MemoryPack;
using SparseLme.Numerics;

namespace SparseLme.Grains;

/// <summary>One fit. A client begins a job, hands over any rows, starts it, watches it, and publishes the result.</summary>
[Alias("coordinator")]
internal interface ICoordinatorGrain : IGrainWithStringKey
{
    [Alias("begin")]
    Task Begin(Packed<Job> job);

    /// <summary>Takes one bounded batch of the job's rows.</summary>
    [Alias("upload")]
    Task<RowCounts> Upload(Packed<RowChanges> changes);

    /// <summary>Sets the loop going, and returns at once.</summary>
    [Alias("start")]
    Task Start(Packed<Ledger> ledger);

    /// <summary>Answers when the job ends, or after a moment if it is still running. A failed job throws here.</summary>
    [Alias("watch"), Orleans.Concurrency.AlwaysInterleave]
    Task<Packed<JobStatus>> Watch();

    /// <summary>Asks the loop to write a checkpoint and stop.</summary>
    [Alias("cancel"), Orleans.Concurrency.AlwaysInterleave]
    Task Cancel();

    /// <summary>Makes the finished job the fit that readers see, in one write.</summary>
    [Alias("publish")]
    Task Publish();
}

/// <param name="Start">Where the job starts: a checkpoint, or a snapshot without shards for a new fit.</param>
/// <param name="IndividualsOnly">Whether to refit only those with new rows, against the stored population posterior.</param>
/// <param name="CheckpointSeconds">The time between checkpoints, or null to keep their cost to a small share of the run.</param>
[MemoryPackable]
internal sealed partial record Job(FitSnapshot Start, bool IndividualsOnly = false, double? CheckpointSeconds = null);

/// <param name="LeastEss">The smallest effective sample size that the stopping rule last saw.</param>
[MemoryPackable]
internal sealed partial record JobStatus(JobStage Stage, Phase Phase, int Iteration, double? Objective, double? LeastEss);

internal enum JobStage
{
    Running,
    Cancelled,
    Finished,
}

using MemoryPack;
using Orleans.Concurrency;
using SparseLme.Numerics;

namespace SparseLme.Grains;

/// <summary>
/// One fit. A client begins a job, hands over any rows, starts it and watches it. Calls have time limits, because a
/// client is not told when the silo behind its gateway dies.
/// </summary>
[Alias("coordinator")]
internal interface ICoordinatorGrain : IGrainWithStringKey
{
    /// <returns>False if this job has been started already, so that there is only watching to do.</returns>
    [Alias("begin"), ResponseTimeout("00:01:00")]
    Task<bool> Begin(Packed<Job> job);

    /// <summary>Takes one bounded batch of the job's rows.</summary>
    [Alias("upload"), ResponseTimeout("00:05:00")]
    Task<RowCounts> Upload(Guid job, Packed<RowChanges> changes);

    /// <summary>Sets the loop going. A durable job is stored, with its rows, before this returns.</summary>
    [Alias("start"), ResponseTimeout("00:05:00")]
    Task Start(Guid job, Packed<Ledger> ledger);

    /// <summary>Answers when the job ends, or after a moment if it is still running.</summary>
    [Alias("watch"), AlwaysInterleave, ResponseTimeout("00:00:20")]
    Task<Packed<JobStatus>> Watch();

    /// <summary>Goes on with the stored job, if there is one and it is not running.</summary>
    [Alias("revive"), ResponseTimeout("00:01:00")]
    Task Revive();

    /// <summary>Answers when the running job has written another checkpoint, or has ended.</summary>
    [Alias("checkpoint"), AlwaysInterleave, ResponseTimeout("00:01:00")]
    Task Checkpoint();

    /// <summary>Asks the loop to write a checkpoint and stop.</summary>
    [Alias("cancel"), ResponseTimeout("00:01:00")]
    Task Cancel();

    /// <summary>Makes the finished job the fit that readers see, in one write. A durable job does this by itself.</summary>
    [Alias("publish")]
    Task Publish();

    /// <summary>Stops any job, and deletes all that the fit has stored.</summary>
    [Alias("delete"), ResponseTimeout("00:05:00")]
    Task Delete();
}

/// <param name="Start">Where the job starts: a checkpoint, or a snapshot without shards for a new fit.</param>
/// <param name="Basis">The <see cref="FitRecord.PublishedGeneration"/> that the client saw when it planned the job.</param>
/// <param name="IsDurable">Whether the coordinator sees the job through on its own, whatever happens to clients and silos.</param>
[MemoryPackable]
internal sealed partial record Job(FitSnapshot Start, JobRecord Terms, long Basis, bool IsDurable);

/// <param name="LeastEss">The smallest effective sample size that the stopping rule last saw.</param>
[MemoryPackable]
internal sealed partial record JobStatus(JobStage Stage, Phase Phase, int Iteration, double? Objective, double? LeastEss, string? Failure)
{
    public static JobStatus Of(JobStage stage, FitState? state) =>
        new(stage, state?.Phase ?? Phase.Start, state?.Trace.Count ?? 0, state?.Trace.LastOrDefault()?.Objective, null, null);

    /// <summary>The latest durable job, as of its last checkpoint.</summary>
    public static JobStatus Of(FitRecord record) =>
        Of(
            record.Job?.Stage ?? (record.Published is null ? JobStage.Cancelled : JobStage.Finished),
            (record.Working ?? record.Published)?.State
        ) with
        {
            Failure = record.Job?.Failure,
        };
}

using MemoryPack;
using Orleans.Concurrency;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Fitting;

namespace SparseLme.Grains;

/// <summary>
/// One fit. A client begins a job, hands over any rows, starts it and watches it. The calls have no
/// time limits of their own, because a limit would run on while a laptop's process is stopped. A
/// cluster's client sets them.
/// </summary>
[Alias("coordinator")]
internal interface ICoordinatorGrain : IGrainWithStringKey
{
    /// <returns>
    /// Null if the job now needs its rows. Otherwise the same work has been started, and this is
    /// the job to watch.
    /// </returns>
    [Alias("begin-job")]
    Task<Guid?> Begin(Packed<Job> job);

    /// <summary>
    /// Scores some individuals before their rows change, so that the job can account for the change
    /// in χ.
    /// </summary>
    [Alias("review")]
    Task Review(Guid job, string[] ids);

    /// <summary>Takes one bounded batch of the job's rows.</summary>
    [Alias("upload")]
    Task Upload(Guid job, Packed<RowChanges> changes);

    /// <summary>
    /// Sets the loop going. A durable job is stored, with its rows, before this returns.
    /// </summary>
    [Alias("start")]
    Task Start(Guid job);

    /// <summary>Answers when the job ends, or after a moment if it is still running.</summary>
    /// <param name="job">Null for the latest.</param>
    [Alias("watch-job"), AlwaysInterleave]
    Task<Packed<JobStatus>> Watch(Guid? job);

    /// <summary>Goes on with the stored job, if there is one and it is not running.</summary>
    [Alias("revive")]
    Task Revive();

    /// <summary>
    /// Answers when a silo can stop at little cost to the running job: when its shards have moved
    /// to the others or, if none is staying, when the job has written another checkpoint.
    /// </summary>
    /// <param name="silo">Null for the coordinator's own.</param>
    /// <returns>False if the coordinator itself is moving first. Ask again.</returns>
    [Alias("leave"), AlwaysInterleave]
    Task<bool> Leave(string? silo);

    /// <summary>Asks the job, if it is running, to write a checkpoint and stop.</summary>
    [Alias("cancel-job")]
    Task Cancel(Guid job);

    /// <summary>
    /// Makes the finished job the fit that readers see, in one write. A durable job does this by
    /// itself.
    /// </summary>
    [Alias("publish-job")]
    Task Publish(Guid job);

    /// <summary>
    /// Stops any job, and deletes all that the fit has stored, even if that cannot be read.
    /// </summary>
    [Alias("delete")]
    Task Delete();
}

/// <param name="Start">
/// Where the job starts: a checkpoint, or a snapshot without shards for a new fit.
/// </param>
/// <param name="Basis">
/// The <see cref="FitRecord.PublishedGeneration"/> that the client saw when it planned the job.
/// </param>
/// <param name="IsDurable">
/// Whether the coordinator sees the job through on its own, whatever happens to clients and silos.
/// </param>
[MemoryPackable]
internal sealed partial record Job(FitSnapshot Start, JobRecord Terms, long Basis, bool IsDurable);

/// <param name="LeastEss">
/// The smallest effective sample size that the stopping rule last saw.
/// </param>
[MemoryPackable]
internal sealed partial record JobStatus(
    Guid Job,
    JobStage Stage,
    Phase Phase,
    int Iteration,
    double? Objective,
    double? LeastEss,
    string? Failure
)
{
    public static JobStatus Of(JobRecord job, FitState? state) =>
        new(
            job.Id,
            job.Stage,
            state?.Phase ?? Phase.Start,
            state?.Iterations ?? 0,
            state?.Chains[0].Latest?.Objective,
            null,
            job.Failure
        );

    /// <summary>
    /// A durable job as of its last checkpoint. One that the record does not know went with a
    /// deleted fit.
    /// </summary>
    /// <param name="job">Null for the latest.</param>
    public static JobStatus Of(FitRecord record, Guid? job = null)
    {
        var known = job is null ? record.Job : record.FindJob(job.Value);
        var stage =
            job is null && record.Published is not null ? JobStage.Finished : JobStage.Cancelled;
        return Of(
            known ?? new(job ?? Guid.Empty, PopulationUpdate.Resampled, null) { Stage = stage },
            (record.Working ?? record.Published)?.State
        );
    }
}

using System.Diagnostics;

namespace SparseLme.Jobs;

/// <summary>A job that is ready for a coordinator.</summary>
internal sealed record JobPlan(FitSnapshot Start, JobRecord Terms, long Basis, RowChanges Changes)
{
    /// <summary>
    /// Those to score before their rows change, or null if the job keeps no account of that.
    /// </summary>
    public string[]? Reviewed { get; init; }
}

/// <summary>
/// The client's side of the talk with a coordinator, wherever that is. For durable jobs it outwaits
/// failures, and gives each call a time limit, because a client is not told when the silo behind
/// its gateway dies.
/// </summary>
internal sealed class JobClient(ICoordinatorGrain coordinator, bool isDurable)
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(10);
    private static readonly TimeSpan RetryPause = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan WatchLimit = TimeSpan.FromSeconds(20);
    private static readonly TimeSpan CallLimit = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan BulkLimit = TimeSpan.FromMinutes(5);

    public bool IsDurable => isDurable;

    /// <summary>
    /// Returns the job to watch, once the coordinator has it. Asking again is safe, because the job
    /// has an id.
    /// </summary>
    public Task<Guid> Submit(JobPlan plan, CancellationToken cancellation) =>
        Retry(
            async () =>
            {
                var running = await coordinator
                    .Begin(new(new(plan.Start, plan.Terms, plan.Basis, isDurable)))
                    .WaitAsync(Limit(CallLimit));
                if (running is not null)
                {
                    return running.Value;
                }

                if (plan.Reviewed is { } ids)
                {
                    await coordinator.Review(plan.Terms.Id, ids).WaitAsync(Limit(BulkLimit));
                }

                foreach (var batch in UploadBatches.Of(plan.Changes))
                {
                    cancellation.ThrowIfCancellationRequested();
                    await coordinator.Upload(plan.Terms.Id, new(batch)).WaitAsync(Limit(BulkLimit));
                }

                await coordinator.Start(plan.Terms.Id).WaitAsync(Limit(BulkLimit));
                return plan.Terms.Id;
            },
            cancellation
        );

    /// <param name="job">Null for the latest.</param>
    public async Task<JobStatus> Status(Guid? job, CancellationToken cancellation) =>
        (
            await Retry(() => coordinator.Watch(job).WaitAsync(Limit(WatchLimit)), cancellation)
        ).Value;

    /// <summary>
    /// Waits for a job to end. Cancellation leaves a durable job running, and stops any other at a
    /// checkpoint.
    /// </summary>
    /// <param name="job">Null for the latest.</param>
    public async Task<JobStatus> Follow(
        Guid? job,
        Action<JobStatus> report,
        CancellationToken cancellation
    )
    {
        while (true)
        {
            var status = await Status(job, isDurable ? cancellation : default);
            job = status.Job;
            report(status);
            switch (status.Stage)
            {
                case JobStage.Finished:
                    return status;
                case JobStage.Failed:
                    throw new InvalidOperationException($"The job failed: {status.Failure}");
                case JobStage.Cancelled:
                    throw isDurable
                        ? new InvalidOperationException("The job was cancelled.")
                        : new OperationCanceledException(cancellation);
                case JobStage.Running when cancellation.IsCancellationRequested && !isDurable:
                    await coordinator.Cancel(status.Job);
                    break;
            }
        }
    }

    /// <summary>Returns once the job that is running now, if any, has stopped.</summary>
    public async Task Cancel(CancellationToken cancellation)
    {
        var status = await Status(null, cancellation);
        while (status.Stage == JobStage.Running)
        {
            await Retry(() => coordinator.Cancel(status.Job), CallLimit, cancellation);
            status = await Status(status.Job, cancellation);
        }
    }

    public Task Publish(Guid job) => coordinator.Publish(job);

    public Task Delete(CancellationToken cancellation) =>
        Retry(coordinator.Delete, BulkLimit, cancellation);

    private TimeSpan Limit(TimeSpan limit) => isDurable ? limit : Timeout.InfiniteTimeSpan;

    private Task<bool> Retry(Func<Task> call, TimeSpan limit, CancellationToken cancellation) =>
        Retry(
            async () =>
            {
                await call().WaitAsync(Limit(limit));
                return true;
            },
            cancellation
        );

    private async Task<T> Retry<T>(Func<Task<T>> call, CancellationToken cancellation)
    {
        // The clock starts at the first failure, since a call may have timed out only because this
        // process was stopped.
        var failing = new Stopwatch();
        while (true)
        {
            try
            {
                cancellation.ThrowIfCancellationRequested();
                return await call().WaitAsync(isDurable ? cancellation : default);
            }
            catch (FitBusyException busy)
            {
                throw new InputException($"{busy.Message} Wait for it to finish, and try again.")
                {
                    Fault = InputFault.Conflict,
                };
            }
            catch (Exception error)
                when (isDurable
                    && Failures.MayPass(error)
                    && !cancellation.IsCancellationRequested
                    && failing.Elapsed < Patience
                )
            {
                failing.Start();
                await Task.Delay(RetryPause, cancellation);
            }
        }
    }
}

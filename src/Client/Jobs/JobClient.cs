using System.Diagnostics;

namespace SparseLme;

/// <summary>A job that is ready for a coordinator.</summary>
/// <param name="Ledger">The account to store, given what the individuals made of their new rows.</param>
internal sealed record JobPlan(FitSnapshot Start, JobRecord Terms, long Basis, RowChanges Changes, Func<RowCounts, Ledger> Ledger);

/// <summary>The client's side of the talk with a coordinator, wherever that is. For durable jobs it outwaits failures.</summary>
internal sealed class JobClient(ICoordinatorGrain coordinator, bool isDurable)
{
    private const int CellsPerBatch = 1_000_000;
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(10),
        RetryPause = TimeSpan.FromSeconds(1);

    /// <summary>Returns once the coordinator has the job. Asking again is safe, because the job has an id.</summary>
    public Task Submit(JobPlan plan, CancellationToken cancellation) =>
        Retry(
            async () =>
            {
                if (await coordinator.Begin(new(new(plan.Start, plan.Terms, plan.Basis, isDurable))))
                {
                    var counts = new List<RowCounts>();
                    foreach (var batch in Batches(plan.Changes))
                    {
                        cancellation.ThrowIfCancellationRequested();
                        counts.Add(await coordinator.Upload(plan.Terms.Id, new(batch)));
                    }

                    await coordinator.Start(plan.Terms.Id, new(plan.Ledger(RowCounts.Total(counts))));
                }
            },
            cancellation
        );

    public async Task<JobStatus> Status(CancellationToken cancellation)
    {
        JobStatus? status = null;
        await Retry(async () => status = (await coordinator.Watch()).Value, cancellation);
        return status!;
    }

    /// <summary>Waits for the job to end. Cancellation leaves a durable job running, and stops any other at a checkpoint.</summary>
    public async Task<JobStatus> Follow(Action<JobStatus> report, CancellationToken cancellation)
    {
        while (true)
        {
            if (cancellation.IsCancellationRequested && !isDurable)
            {
                await coordinator.Cancel();
            }

            var status = await Status(isDurable ? cancellation : default);
            report(status);
            if (status.Stage != JobStage.Running)
            {
                return status.Stage switch
                {
                    JobStage.Finished => status,
                    JobStage.Failed => throw new InvalidOperationException($"The job failed: {status.Failure}"),
                    _ => throw (
                        isDurable ? new InvalidOperationException("The job was cancelled.") : new OperationCanceledException(cancellation)
                    ),
                };
            }
        }
    }

    /// <summary>Returns once any job has stopped.</summary>
    public async Task Cancel(CancellationToken cancellation)
    {
        do
        {
            await Retry(coordinator.Cancel, cancellation);
        } while ((await Status(cancellation)).Stage == JobStage.Running);
    }

    public Task Publish() => coordinator.Publish();

    public Task Delete(CancellationToken cancellation) => Retry(coordinator.Delete, cancellation);

    /// <summary>The removals first, and then whole individuals, a bounded number of values at a time.</summary>
    private static IEnumerable<RowChanges> Batches(RowChanges changes)
    {
        var cells = 0L;
        return changes
            .Added.GroupBy(rows =>
                (cells += rows.Observations.Fixed.Length + rows.Observations.Selectable.Length + rows.Cells.Sum(row => row.Length))
                / CellsPerBatch
            )
            .Select(batch => new RowChanges([.. batch], []))
            .Prepend(new([], changes.Removed));
    }

    private async Task Retry(Func<Task> call, CancellationToken cancellation)
    {
        for (var clock = Stopwatch.StartNew(); ; await Task.Delay(RetryPause, cancellation))
        {
            try
            {
                cancellation.ThrowIfCancellationRequested();
                await call().WaitAsync(isDurable ? cancellation : default);
                return;
            }
            catch (FitBusyException busy)
            {
                throw new InputException($"{busy.Message} Wait for it to finish, and try again.") { Fault = InputFault.Conflict };
            }
            catch (Exception error)
                when (isDurable && Failures.MayPass(error) && !cancellation.IsCancellationRequested && clock.Elapsed < Patience)
            {
                // A silo or the database is away.
            }
        }
    }
}

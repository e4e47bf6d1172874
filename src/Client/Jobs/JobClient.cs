namespace SparseLme;

/// <summary>The client's side of the talk with a coordinator, wherever that is.</summary>
internal sealed class JobClient(ICoordinatorGrain coordinator)
{
    private const int RowsPerBatch = 50_000;

    /// <summary>Runs a job to its end. On cancellation it waits for the checkpoint, and then throws.</summary>
    public async Task<JobStatus> Run(Job job, RowChanges changes, Func<RowCounts, Ledger> ledger, Action<JobStatus> report, CancellationToken cancellation)
    {
        await coordinator.Begin(new(job));
        var counts = new List<RowCounts>();
        foreach (var batch in Batches(changes))
        {
            cancellation.ThrowIfCancellationRequested();
            counts.Add(await coordinator.Upload(new(batch)));
        }

        await coordinator.Start(new(ledger(RowCounts.Total(counts))));
        while (true)
        {
            if (cancellation.IsCancellationRequested)
            {
                await coordinator.Cancel();
            }

            var status = (await coordinator.Watch()).Value;
            report(status);
            if (status.Stage != JobStage.Running)
            {
                return status.Stage == JobStage.Finished ? status : throw new OperationCanceledException(cancellation);
            }
        }
    }

    public Task Publish() => coordinator.Publish();

    /// <summary>The removals first, and then whole individuals, a bounded number of rows at a time.</summary>
    private static IEnumerable<RowChanges> Batches(RowChanges changes)
    {
        var rowsBefore = 0L;
        return changes.Added.GroupBy(individual => (rowsBefore += individual.Observations.Count) / RowsPerBatch)
            .Select(batch => new RowChanges([.. batch], [])).Prepend(new([], changes.Removed));
    }
}

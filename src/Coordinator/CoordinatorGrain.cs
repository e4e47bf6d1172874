using SparseLme.Grains;

namespace SparseLme.Coordinator;

/// <summary>
/// Holds χ and runs a fit's jobs, one at a time. The loop is not a call: it runs on the grain's scheduler in short turns,
/// between which the grain answers its callers.
/// </summary>
[GrainType("coordinator")]
internal sealed class CoordinatorGrain : Grain, ICoordinatorGrain
{
    private static readonly TimeSpan WatchInterval = TimeSpan.FromMilliseconds(200);

    private readonly FitJournal _journal;
    private readonly TimeProvider _time;
    private JobRun? _job;
    private Task _running = Task.CompletedTask;

    public CoordinatorGrain(IRecordStore store, TimeProvider time) => (_journal, _time) = (new(store, this.GetGrainId()), time);

    private JobRun Job => _job ?? throw new StateLostException(this.GetPrimaryKeyString());

    public async Task Begin(Packed<Job> job)
    {
        RefuseIfRunning();
        await _journal.Load();
        var run = new JobRun(job.Value, _journal, (current, epoch) => new(GrainFactory, this.GetPrimaryKeyString(), current, epoch), _time);
        await _journal.SetWorking(job.Value.Start);
        await run.Open();
        _job = run;
    }

    public Task<RowCounts> Upload(Packed<RowChanges> changes) => Job.Change(changes.Value);

    public Task Start(Packed<Ledger> ledger)
    {
        RefuseIfRunning();
        _running = Job.Run(ledger.Value);
        return Task.CompletedTask;
    }

    public async Task<Packed<JobStatus>> Watch()
    {
        await await Task.WhenAny(_running, Task.Delay(WatchInterval, _time));
        return new(_running.IsCompleted ? Job.Status : Job.Status with { Stage = JobStage.Running });
    }

    public Task Cancel()
    {
        _job?.Cancel();
        return Task.CompletedTask;
    }

    public Task Publish() => Job.Status.Stage == JobStage.Finished ? _journal.Publish() : throw new InvalidOperationException("The job has not finished.");

    private void RefuseIfRunning()
    {
        if (!_running.IsCompleted)
        {
            throw new InvalidOperationException("A job is already running on this fit.");
        }
    }
}

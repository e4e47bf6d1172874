using Microsoft.Extensions.Logging;
using SparseLme.Grains;

namespace SparseLme.Coordinator;

/// <summary>
/// Holds χ and runs a fit's jobs. The loop is not a call: it runs on the grain's scheduler in short turns, between
/// which the grain answers its callers. While a durable job runs, a reminder brings the grain back if its silo dies.
/// </summary>
[GrainType("coordinator")]
internal sealed class CoordinatorGrain : Grain, ICoordinatorGrain, IRemindable, IDisposable
{
    public static readonly TimeSpan ReminderPeriod = TimeSpan.FromSeconds(5);

    private const string Reminder = "job";
    private static readonly TimeSpan WatchInterval = TimeSpan.FromMilliseconds(200);

    private readonly FitSite _site;
    private readonly JobRunner _runner;
    private JobRun? _uploading;

    public CoordinatorGrain(
        IRecordStore store,
        IClusterMembershipService membership,
        ILocalSiloDetails silo,
        TimeProvider time,
        ILogger<CoordinatorGrain> logger
    )
    {
        _site = new(this.GetPrimaryKeyString(), new(store, this.GetGrainId()), GrainFactory, membership, silo.SiloAddress, time);
        _runner = new(_site, logger);
    }

    private FitRecord Record => _site.Journal.Record;

    public async Task<bool> Begin(Packed<Job> job)
    {
        await Revive();
        if (Record.Job?.Id == job.Value.Terms.Id || (_runner.IsRunning && IsSameWork(Record.Working, job.Value.Start)))
        {
            return false;
        }

        if (_runner.IsRunning || Record.PublishedGeneration != job.Value.Basis)
        {
            throw new FitBusyException();
        }

        // A client that died while uploading must not hold the fit, so the latest to begin has it.
        _uploading?.Dispose();
        _uploading = new(job.Value, _site);
        await _site.Journal.SetWorking(job.Value.Start);
        await _uploading.Open();
        return true;
    }

    public Task<RowCounts> Upload(Guid job, Packed<RowChanges> changes) => Uploading(job).Change(changes.Value);

    public async Task Start(Guid job, Packed<Ledger> ledger)
    {
        var run = Uploading(job);
        _uploading = null;
        if (run.IsDurable)
        {
            await this.RegisterOrUpdateReminder(Reminder, ReminderPeriod, ReminderPeriod);
        }

        await run.Accept(ledger.Value);
        _runner.Start(run);
    }

    public async Task<Packed<JobStatus>> Watch()
    {
        if (!_runner.IsRunning && _runner.Current is not { IsDurable: false })
        {
            // As a call, so that it waits its turn and never reads the journal while another call writes it.
            await this.AsReference<ICoordinatorGrain>().Revive();
        }

        await await Task.WhenAny(_runner.Running, Task.Delay(WatchInterval, _site.Time));
        return new(
            _runner.IsRunning ? (_runner.Current?.Status ?? JobStatus.Of(Record)) with { Stage = JobStage.Running }
            : _runner.Current is { IsDurable: false } run ? run.Status
            : JobStatus.Of(Record)
        );
    }

    public async Task Revive()
    {
        if (!_runner.IsRunning)
        {
            await _site.Journal.Load();
            if (Record.IsRunning)
            {
                _runner.Start(null);
            }
        }
    }

    public Task Checkpoint() => Task.WhenAny(_runner.Running, _runner.Current?.NextCheckpoint() ?? Task.CompletedTask);

    public async Task Cancel()
    {
        await Revive();
        _runner.Cancel();
    }

    public Task Publish() =>
        _runner.Current?.Status.Stage == JobStage.Finished
            ? _site.Journal.Publish()
            : throw new InvalidOperationException("The job has not finished.");

    public async Task Delete()
    {
        await Halt();
        await _site.Journal.Load();
        await _site.Journal.Clear();
    }

    public async Task ReceiveReminder(string reminderName, TickStatus status)
    {
        await Revive();
        if (_runner.Current is { HasLostASilo: true } run)
        {
            run.Dispose();
        }

        if (!_runner.IsRunning && await this.GetReminder(Reminder) is { } reminder)
        {
            await this.UnregisterReminder(reminder);
        }
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken) => Halt();

    public void Dispose() => _uploading?.Dispose();

    private static bool IsSameWork(FitSnapshot? running, FitSnapshot wanted) =>
        running is not null
        && running.Ledger.Changes.SequenceEqual(wanted.Ledger.Changes)
        && (running.Settings, running.Model, running.Design.FormulaText) == (wanted.Settings, wanted.Model, wanted.Design.FormulaText);

    private Task Halt()
    {
        _uploading?.Dispose();
        _uploading = null;
        return _runner.Halt();
    }

    private JobRun Uploading(Guid job) =>
        _uploading is null ? throw new StateLostException(_site.Fit)
        : _uploading.Id == job ? _uploading
        : throw new FitBusyException();
}

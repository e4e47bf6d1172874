using Microsoft.Extensions.Logging;
using Orleans.Runtime.Placement;
using SparseLme.Grains;

namespace SparseLme.Coordinator;

/// <summary>
/// Holds χ and runs a fit's jobs. The loop is not a call: it runs on the grain's scheduler in short
/// turns, between which the grain answers its callers. While a durable job runs, a reminder brings
/// the grain back if its silo dies.
/// </summary>
[GrainType("coordinator")]
internal sealed class CoordinatorGrain
    : Grain,
        ICoordinatorGrain,
        IRemindable,
        IGrainMigrationParticipant,
        IDisposable
{
    public static readonly TimeSpan ReminderPeriod = TimeSpan.FromSeconds(5);

    private const string Reminder = "job";
    private static readonly TimeSpan WatchInterval = TimeSpan.FromMilliseconds(200);

    private readonly CoordinatorContext _context;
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
        _context = new(
            this.GetPrimaryKeyString(),
            store,
            new(store, this.GetGrainId()),
            GrainFactory,
            membership,
            silo.SiloAddress,
            time
        );
        _runner = new(_context, logger);
    }

    private FitRecord Record => _context.Journal.Record;

    /// <summary>A job that has stopped for a move still counts as under way.</summary>
    private bool IsIdle => !_runner.IsRunning && _runner.Handover is null;

    public async Task<Guid?> Begin(Packed<Job> job)
    {
        await Revive();
        if (Record.FindJob(job.Value.Terms.Id) is { } known)
        {
            return known.Id;
        }

        if (!IsIdle && _runner.Job is { } running && IsSameWork(running, Record.Working, job.Value))
        {
            return running.Id;
        }

        if (!IsIdle || Record.PublishedGeneration != job.Value.Basis)
        {
            throw new FitBusyException();
        }

        // A client that died while uploading must not hold the fit, so the latest to begin has it.
        _uploading?.Dispose();
        _uploading = new(job.Value, _context);
        await _context.Journal.SetWorking(job.Value.Start);
        await _uploading.Open();
        return null;
    }

    public Task Review(Guid job, string[] ids) => Uploading(job).Review(ids);

    public Task Upload(Guid job, Packed<RowChanges> changes) =>
        Uploading(job).Change(changes.Value);

    public async Task Start(Guid job)
    {
        var run = Uploading(job);
        _uploading = null;
        if (run.IsDurable)
        {
            await this.RegisterOrUpdateReminder(Reminder, ReminderPeriod, ReminderPeriod);
        }

        try
        {
            await run.Accept();
        }
        catch
        {
            run.Dispose();
            throw;
        }

        _runner.Start(run);
    }

    public async Task<Packed<JobStatus>> Watch(Guid? job)
    {
        if (
            IsIdle
            && _runner.Current is not { IsDurable: false }
            && !_context.Journal.HasUnwrittenEnd
        )
        {
            // As a call, so that it waits its turn and never reads the journal while another call
            // writes it.
            await this.AsReference<ICoordinatorGrain>().Revive();
        }

        await await Task.WhenAny(_runner.Running, Task.Delay(WatchInterval, _context.Time));
        if (job is not null && job != _runner.Job?.Id)
        {
            return new(JobStatus.Of(Record, job));
        }

        var status = _runner.Current?.Status ?? JobStatus.Of(Record);
        return new(_runner.IsRunning ? status with { Stage = JobStage.Running } : status);
    }

    public async Task Revive()
    {
        if (IsIdle)
        {
            await _context.Journal.Load();
            await _context.Journal.TryWriteEnd();
            if (Record.IsRunning)
            {
                _runner.Start(null);
            }
        }
    }

    public async Task<bool> Leave(string? silo)
    {
        var address = silo is null ? _context.Own : SiloAddress.FromParsableString(silo);
        _context.Leaving.Add(address);
        while (_runner.IsRunning)
        {
            if (_context.StayingSilos is [])
            {
                await Task.WhenAny(
                    _runner.Running,
                    _runner.Current?.NextCheckpoint() ?? Task.CompletedTask
                );
                return true;
            }

            if (address.Equals(_context.Own))
            {
                _runner.Current?.StopAtNextCheckpoint();
            }
            else if (_runner.Current?.MayUse(address) == false)
            {
                return true;
            }

            await Task.WhenAny(_runner.Running, Task.Delay(WatchInterval, _context.Time));
        }

        if (_runner.Handover is null || _context.StayingSilos is not [var next, ..])
        {
            return true;
        }

        RequestContext.Set(IPlacementDirector.PlacementHintKey, next);
        this.MigrateOnIdle();
        return false;
    }

    public async Task Cancel(Guid job)
    {
        await (_context.Journal.HasUnwrittenEnd ? Task.CompletedTask : Revive());
        if (_runner.Job?.Id == job)
        {
            _runner.Cancel();
        }
    }

    public Task Publish(Guid job) =>
        _runner.Job is { Stage: JobStage.Finished } finished && finished.Id == job
            ? _context.Journal.Publish()
            : throw new InvalidOperationException("The job has not finished.");

    public async Task Delete()
    {
        await Halt();
        await _context.Journal.Clear();
    }

    public async Task ReceiveReminder(string reminderName, TickStatus status)
    {
        await Revive();
        if (_runner.Current is { HasLostASilo: true } run)
        {
            run.Dispose();
        }

        if (
            IsIdle
            && !_context.Journal.HasUnwrittenEnd
            && await this.GetReminder(Reminder) is { } reminder
        )
        {
            await this.UnregisterReminder(reminder);
        }
    }

    public void OnDehydrate(IDehydrationContext dehydrationContext)
    {
        if (_runner.Handover is { } handover)
        {
            dehydrationContext.TryAddValue(
                nameof(Handover),
                handover with
                {
                    Leaving = [.. _context.Leaving],
                    IsCancelled = _runner.IsCancelled,
                }
            );
        }
    }

    public void OnRehydrate(IRehydrationContext rehydrationContext) =>
        _context.Inheritance = rehydrationContext.TryGetValue(
            nameof(Handover),
            out Handover? handover
        )
            ? handover
            : null;

    public override async Task OnActivateAsync(CancellationToken cancellationToken)
    {
        if (_context.Inheritance is { } handover)
        {
            _context.Leaving.UnionWith(handover.Leaving);
            await Revive();
            if (handover.IsCancelled)
            {
                _runner.Cancel();
            }
        }
    }

    public override Task OnDeactivateAsync(
        DeactivationReason reason,
        CancellationToken cancellationToken
    ) => Halt();

    public void Dispose() => _uploading?.Dispose();

    /// <summary>
    /// Whether the running job will leave just what the wanted one would, so that its client need
    /// only watch.
    /// </summary>
    private static bool IsSameWork(JobRecord running, FitSnapshot? checkpoint, Job wanted) =>
        checkpoint is not null
        && running.Planned == wanted.Terms.Planned
        && running.Removal == wanted.Terms.Removal
        && checkpoint.Ledger.Changes.SequenceEqual(wanted.Start.Ledger.Changes)
        && checkpoint.Settings == wanted.Start.Settings
        && checkpoint.Design.FormulaText == wanted.Start.Design.FormulaText;

    private Task Halt()
    {
        _uploading?.Dispose();
        _uploading = null;
        return _runner.Halt();
    }

    private JobRun Uploading(Guid job) =>
        _uploading is null ? throw new StateLostException(_context.Fit)
        : _uploading.Terms.Id == job ? _uploading
        : throw new FitBusyException();
}

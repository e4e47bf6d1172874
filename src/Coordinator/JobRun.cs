using SparseLme.Grains;
using SparseLme.Numerics;

namespace SparseLme.Coordinator;

/// <summary>One attempt at a job: the population loop over the shards, with checkpoints.</summary>
internal sealed class JobRun(Job job, FitSite site) : IDisposable
{
    private readonly CheckpointClock _clock = new(site.Time, job.Terms.CheckpointSeconds);
    private readonly CancellationTokenSource _abandon = new();
    private readonly long _began = site.Time.GetTimestamp();
    private FitSnapshot _snapshot = FitJournal.Copy(job.Start);
    private JobRecord _terms = job.Terms;
    private ShardSet? _shards;
    private FitLoop? _loop;
    private TaskCompletionSource? _wantedCheckpoint;

    public Guid Id => _terms.Id;

    public bool IsDurable => job.IsDurable;

    public JobStatus Status => JobStatus.Of(_terms.Stage, _snapshot.State) with { LeastEss = _loop?.LeastEss };

    public bool HasLostASilo => _shards?.Silos.Except(site.ActiveSilos).Any() == true;

    private ShardSet Shards => _shards ?? throw new InvalidOperationException("The job has not been opened.");

    public async Task Open()
    {
        _shards = await site.NewShards(_snapshot, _abandon.Token);
        await _shards.Open(restUpTo: _terms.IndividualsOnly ? job.Basis : 0);
    }

    public Task<RowCounts> Change(RowChanges changes)
    {
        _terms = _terms with { ChangedIndividuals = _terms.ChangedIndividuals + changes.Added.Length };
        return Shards.Change(changes);
    }

    /// <summary>Ends the upload. From here on, a durable job needs no client.</summary>
    public Task Accept(Ledger ledger)
    {
        _snapshot = _snapshot with { Ledger = ledger };
        _clock.Note(_began);
        return IsDurable ? Checkpoint(JobStage.Running) : Task.CompletedTask;
    }

    public async Task Run(Func<bool> isCancelled)
    {
        if (_terms.IndividualsOnly)
        {
            await IndividualRefresh.Run(Context(), _terms.ChangedIndividuals);
        }

        for (_loop = new(Context()); !_loop.IsFinished && !isCancelled(); await _loop.Step())
        {
            JobTelemetry.Iterations.Add(1);
            var haveSilosChanged = IsDurable && !Shards.Silos.SequenceEqual(site.ActiveSilos);
            if (_clock.IsDue || haveSilosChanged || _wantedCheckpoint is not null)
            {
                await Checkpoint(JobStage.Running);
            }

            if (haveSilosChanged)
            {
                await Open();
                _loop = new(Context());
            }
        }

        await Checkpoint(_loop.IsFinished ? JobStage.Finished : JobStage.Cancelled);
    }

    public Task NextCheckpoint() => (_wantedCheckpoint ??= new()).Task;

    /// <summary>Gives up any wait for the shards, and lets their individuals go.</summary>
    public void Dispose()
    {
        if (!_abandon.IsCancellationRequested)
        {
            _abandon.Cancel();
            _wantedCheckpoint?.TrySetResult();
            _shards?.Close();
        }
    }

    private FitContext Context() => new(_snapshot.Model, _snapshot.Design.Units, _snapshot.Settings, _snapshot.State, Shards);

    private async Task Checkpoint(JobStage stage)
    {
        var began = site.Time.GetTimestamp();
        var generation = await site.Journal.NextGeneration();
        var counts = await Shards.Save(generation);
        _snapshot = _snapshot with
        {
            Shards = Array.ConvertAll(_snapshot.Shards, _ => generation),
            Generations = [.. _snapshot.Generations.Where(earlier => _terms.IndividualsOnly && earlier <= job.Basis), generation],
            Ledger = _snapshot.Ledger with
            {
                Rows = counts.Rows,
                Individuals = counts.Individuals,
                Seconds = job.Start.Ledger.Seconds + site.Time.GetElapsedTime(_began).TotalSeconds,
            },
        };
        await site.Journal.Checkpoint(_snapshot, IsDurable ? _terms with { Stage = stage } : null);
        _terms = _terms with { Stage = stage };
        _clock.Note(began);
        JobTelemetry.CheckpointSeconds.Record(site.Time.GetElapsedTime(began).TotalSeconds);
        Interlocked.Exchange(ref _wantedCheckpoint, null)?.TrySetResult();
    }
}

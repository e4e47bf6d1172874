using SparseLme.Grains;
using SparseLme.Numerics;

namespace SparseLme.Coordinator;

/// <summary>One attempt at a job: the population loop over the shards, with checkpoints.</summary>
internal sealed class JobRun(Job job, CoordinatorContext context) : IDisposable
{
    private readonly CheckpointClock _clock = new(context.Time, job.Terms.CheckpointSeconds);
    private readonly CancellationTokenSource _abandon = new();
    private readonly long _began = context.Time.GetTimestamp();
    private DrawLog _draws = new(context.Store, context.Fit);
    private FitSnapshot _snapshot = FitJournal.Copy(job.Start);

    private ShardSet? _shards;
    private FitLoop? _loop;
    private TaskCompletionSource? _wantedCheckpoint;

    public JobRecord Terms { get; private set; } = job.Terms;

    public bool IsDurable => job.IsDurable;

    public JobStatus Status => JobStatus.Of(Terms, _snapshot.State) with { LeastEss = _loop?.LeastEss };

    public bool HasLostASilo => _shards?.Silos.Except(context.ActiveSilos).Any() == true;

    private ShardSet Shards => _shards ?? throw new InvalidOperationException("The job has not been opened.");

    public async Task Open()
    {
        await _draws.Load(_snapshot.Draws, _snapshot.Model);
        await OpenShards();
    }

    public async Task Review(string[] ids)
    {
        await Shards.Summon(ids, job.Basis, narrows: true);
        await new IndividualRefresh(Context()).Review(ids.Length > 0);
    }

    public Task Change(RowChanges changes)
    {
        Terms = Terms with { ChangedIndividuals = Terms.ChangedIndividuals + changes.Added.Length };
        return Shards.Change(changes);
    }

    /// <summary>Ends the upload. From here on, a durable job needs no client.</summary>
    public Task Accept()
    {
        _clock.Note(_began);
        return IsDurable ? Checkpoint(JobStage.Running) : Task.CompletedTask;
    }

    public async Task Run(Func<bool> isCancelled)
    {
        if (Terms.IndividualsOnly)
        {
            await Refresh();
        }

        for (_loop = FitLoop.Of(Context()); !_loop.IsFinished && !isCancelled(); await _loop.Step())
        {
            Metrics.Iterations.Add(1);
            var haveSilosChanged = IsDurable && !Shards.Silos.SequenceEqual(context.ActiveSilos);
            if (_clock.IsDue || haveSilosChanged || _wantedCheckpoint is not null)
            {
                await Checkpoint(JobStage.Running);
            }

            if (haveSilosChanged)
            {
                await OpenShards();
                _loop = FitLoop.Of(Context());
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
            _shards?.Close(releases: IsDurable);
        }
    }

    /// <summary>Refits those with new rows. If that finds too much drift, the job becomes one that samples χ afresh.</summary>
    private async Task Refresh()
    {
        await Shards.Summon([], job.Basis, narrows: _snapshot.Settings.Method.KeepsDraws);
        await new IndividualRefresh(Context()).Run(Terms.ChangedIndividuals, shifts: Terms.FollowsDrift);
        if (Terms.FollowsDrift && !(_snapshot.State.Drift?.Size <= Drift.Limit))
        {
            Terms = Terms with { IndividualsOnly = false };
            _snapshot = _snapshot with { State = _snapshot.State.Continuation(), Draws = DrawIndex.None };
            _draws = new(context.Store, context.Fit);
            await Shards.Summon([], restUpTo: 0, narrows: false);
        }
    }

    private FitContext Context() =>
        new(
            _snapshot.Model,
            _snapshot.Design.Units,
            _snapshot.Settings,
            _snapshot.Design.Priors(_snapshot.Settings),
            _snapshot.State,
            _draws.Trace,
            Shards
        )
        {
            HasWall = Wall.IsAmong(_snapshot.Ledger.Warnings),
        };

    private async Task OpenShards()
    {
        _shards = await context.NewShards(_snapshot, _abandon.Token);
        await _shards.Open(restUpTo: Terms.IndividualsOnly ? job.Basis : 0);
    }

    private async Task Checkpoint(JobStage stage)
    {
        var began = context.Time.GetTimestamp();
        var generation = await context.Journal.NextGeneration();
        var counts = await Shards.Save(generation);
        _snapshot = _snapshot with
        {
            Shards = [.. counts.Select(shard => shard.Generation)],
            Generations = [.. _snapshot.Generations.Where(earlier => Terms.IndividualsOnly && earlier <= job.Basis), generation],
            Draws = await _draws.Save(generation, _snapshot.State, keepsPopulation: Terms.IndividualsOnly),
            Ledger = _snapshot.Ledger with
            {
                Rows = counts.Sum(shard => shard.Rows),
                Individuals = counts.Sum(shard => shard.Individuals),
                Seconds = job.Start.Ledger.Seconds + context.Time.GetElapsedTime(_began).TotalSeconds,
            },
        };
        await context.Journal.Checkpoint(_snapshot, IsDurable ? Terms with { Stage = stage } : null);
        Terms = Terms with { Stage = stage };
        _clock.Note(began);
        Metrics.CheckpointSeconds.Record(context.Time.GetElapsedTime(began).TotalSeconds);
        Interlocked.Exchange(ref _wantedCheckpoint, null)?.TrySetResult();
    }
}

using SparseLme.Grains;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Fitting;
using SparseLme.Numerics.Posterior;

namespace SparseLme.Coordinator;

/// <summary>One attempt at a job: the population loop over the shards, with checkpoints.</summary>
internal sealed class JobRun(Job job, CoordinatorContext context) : IDisposable
{
    private readonly WorkingFit _fit = new(job, context);
    private readonly CancellationTokenSource _abandon = new();
    private ShardSet? _shards;
    private FitLoop? _loop;
    private TaskCompletionSource? _wantedCheckpoint;
    private bool _isToHandOver;

    public JobRecord Terms { get; private set; } = job.Terms;

    public bool IsDurable => job.IsDurable;

    public JobStatus Status =>
        JobStatus.Of(Terms, _fit.Snapshot.State) with
        {
            LeastEss = _loop?.LeastEss,
        };

    /// <summary>Set once the run has stopped for <see cref="StopAtNextCheckpoint"/>.</summary>
    public Handover? Handover { get; private set; }

    public bool HasLostASilo => _shards?.Silos.Except(context.ActiveSilos).Any() == true;

    private ShardSet Shards =>
        _shards ?? throw new InvalidOperationException("The job has not been opened.");

    public async Task Open()
    {
        await _fit.Load();
        _shards = context.InheritedShards(_fit.Snapshot, _abandon.Token);
        if (_shards is null)
        {
            _shards = await context.NewShards(_fit.Snapshot, _abandon.Token);
            await _shards.Open(restUpTo: Terms.KeepsDraws ? job.Basis : 0);
        }
    }

    /// <summary>Until the run has opened, its shards may be on any silo.</summary>
    public bool MayUse(SiloAddress silo) => _shards is null || _shards.Silos.Contains(silo);

    public async Task Review(string[] ids)
    {
        await Shards.Summon(ids, job.Basis, narrows: true);
        await new IndividualRefresh(_fit.Context(Shards)).Review(ids.Length > 0);
    }

    public Task Change(RowChanges changes)
    {
        Terms = Terms with
        {
            ChangedIndividuals =
                Terms.ChangedIndividuals + (changes.Continues ? 0 : changes.Added.Length),
        };
        return Shards.Change(changes);
    }

    /// <summary>Ends the upload. From here on, a durable job needs no client.</summary>
    public Task Accept()
    {
        _fit.NoteUpload();
        return IsDurable ? Checkpoint(JobStage.Running) : Task.CompletedTask;
    }

    public async Task Run(Func<bool> isCancelled)
    {
        if (Terms.KeepsDraws)
        {
            await Refresh();
        }

        _loop = FitLoop.Of(_fit.Context(Shards));
        while (!_loop.IsFinished && !isCancelled())
        {
            if (_fit.IsCheckpointDue || _wantedCheckpoint is not null || _isToHandOver)
            {
                await Checkpoint(JobStage.Running);
                if (_isToHandOver)
                {
                    Handover = Shards.HandOver(_fit.Snapshot.Generations[^1]);
                    return;
                }
            }

            if (IsDurable && context.StayingSilos is [_, ..] silos)
            {
                await Shards.Rebalance(silos, context.Journal.NextGeneration);
            }

            await _loop.Step();
            Metrics.Iterations.Add(1);
        }

        await Checkpoint(_loop.IsFinished ? JobStage.Finished : JobStage.Cancelled);
    }

    public Task NextCheckpoint() => (_wantedCheckpoint ??= new()).Task;

    /// <summary>
    /// Has the run end at a checkpoint, with its shards left open for another to go on with.
    /// </summary>
    public void StopAtNextCheckpoint() => _isToHandOver = true;

    /// <summary>
    /// Gives up any wait for the shards, and lets their individuals go unless they are handed over.
    /// </summary>
    public void Dispose()
    {
        if (!_abandon.IsCancellationRequested)
        {
            _abandon.Cancel();
            _wantedCheckpoint?.TrySetResult();
            if (Handover is null)
            {
                _shards?.Close(releases: IsDurable);
            }
        }
    }

    /// <summary>
    /// Refits those with new rows. If that finds too much drift, the job becomes one that samples χ
    /// afresh.
    /// </summary>
    private async Task Refresh()
    {
        await Shards.Summon([], job.Basis, narrows: _fit.Snapshot.Settings.Method.KeepsDraws);
        await new IndividualRefresh(_fit.Context(Shards)).Run(
            Terms.ChangedIndividuals,
            Terms.Population
        );
        if (
            Terms.Population == PopulationUpdate.Adjusted
            && !(_fit.Snapshot.State.Drift?.Size <= Drift.Limit)
        )
        {
            Terms = Terms with { Population = PopulationUpdate.Drifted };
            _fit.StartAfresh();
            await Shards.Summon([], restUpTo: 0, narrows: false);
        }
    }

    private async Task Checkpoint(JobStage stage)
    {
        await _fit.Checkpoint(Shards, Terms with { Stage = stage });
        Terms = Terms with { Stage = stage };
        Interlocked.Exchange(ref _wantedCheckpoint, null)?.TrySetResult();
    }
}

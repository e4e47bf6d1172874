using SparseLme.Grains;
using SparseLme.Numerics;

namespace SparseLme.Coordinator;

/// <summary>
/// Runs one job: the population loop over the shards, with checkpoints. If a shard loses its state, the run returns to
/// its last checkpoint. Rounds are deterministic, so it then arrives at the same answer.
/// </summary>
internal sealed class JobRun(Job job, FitJournal journal, Func<Job, long, ShardSet> shardsOf, TimeProvider time)
{
    private const int MaxRecoveries = 5;

    private readonly CheckpointClock _clock = new(time, job.CheckpointSeconds);
    private readonly long _began = time.GetTimestamp();
    private FitSnapshot _snapshot = FitJournal.Copy(job.Start);
    private ShardSet? _shards;
    private FitLoop? _loop;
    private JobStage _stage;
    private int _changedIndividuals, _recoveries;
    private bool _hasUnsavedRows, _isCancelled;

    public JobStatus Status =>
        new(_stage, _snapshot.State.Phase, _snapshot.State.Trace.Count, _snapshot.State.Trace.LastOrDefault()?.Objective, _loop?.LeastEss);

    private ShardSet Shards => _shards ?? throw new InvalidOperationException("The job has not been opened.");

    public async Task Open()
    {
        _shards = shardsOf(job with { Start = _snapshot }, await journal.NextGeneration());
        await _shards.Open();
    }

    public async Task<RowCounts> Change(RowChanges changes)
    {
        (_hasUnsavedRows, _changedIndividuals) = (true, _changedIndividuals + changes.Added.Length);
        return await Shards.Change(changes);
    }

    public void Cancel() => _isCancelled = true;

    public async Task Run(Ledger ledger)
    {
        _snapshot = _snapshot with { Ledger = ledger };
        _clock.Note(_began);
        try
        {
            while (_stage == JobStage.Running)
            {
                await Attempt();
            }
        }
        finally
        {
            await Shards.Close().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        }
    }

    private async Task Attempt()
    {
        var checkpoint = FitJournal.Copy(_snapshot);
        try
        {
            var fit = new FitContext(_snapshot.Model, _snapshot.Design.Units, _snapshot.Settings, _snapshot.State, Shards);
            if (job.IndividualsOnly)
            {
                await IndividualRefresh.Run(fit, _changedIndividuals);
            }

            for (_loop = new(fit); !_loop.IsFinished && !_isCancelled; await _loop.Step())
            {
                if (_clock.IsDue)
                {
                    checkpoint = await Checkpoint();
                }
            }

            await Checkpoint();
            _stage = _loop.IsFinished ? JobStage.Finished : JobStage.Cancelled;
        }
        catch (Exception error) when (error is StateLostException or OrleansException or TimeoutException && !_hasUnsavedRows && _recoveries++ < MaxRecoveries)
        {
            _snapshot = checkpoint;
            await Open();
        }
    }

    private async Task<FitSnapshot> Checkpoint()
    {
        var began = time.GetTimestamp();
        var generation = await journal.NextGeneration();
        var counts = await Shards.Save(generation);
        var saved = _snapshot with
        {
            Shards = Array.ConvertAll(_snapshot.Shards, _ => generation),
            Generations = job.IndividualsOnly ? [.. _snapshot.Generations, generation] : [generation],
            Ledger = _snapshot.Ledger with
            {
                Rows = counts.Rows,
                Individuals = counts.Individuals,
                Seconds = _snapshot.Ledger.Seconds + time.GetElapsedTime(_began).TotalSeconds,
            },
        };
        await journal.SetWorking(saved);
        _snapshot = saved with { Ledger = saved.Ledger with { Seconds = _snapshot.Ledger.Seconds } };
        (_hasUnsavedRows, _recoveries) = (false, 0);
        _clock.Note(began);
        return FitJournal.Copy(_snapshot);
    }
}

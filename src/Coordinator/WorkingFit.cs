using SparseLme.Data;
using SparseLme.Grains;
using SparseLme.Numerics.Engine;

namespace SparseLme.Coordinator;

/// <summary>
/// The coordinator's part of a fit while a job changes it, and the writing of its checkpoints.
/// </summary>
internal sealed class WorkingFit(Job job, CoordinatorContext context)
{
    private readonly CheckpointClock _clock = new(context.Time, job.Terms.CheckpointSeconds);
    private readonly long _began = context.Time.GetTimestamp();
    private DrawLog _draws = new(context.Store, context.Fit);

    public FitSnapshot Snapshot { get; private set; } = FitJournal.Copy(job.Start);

    public bool IsCheckpointDue => _clock.IsDue;

    public Task Load() => _draws.Load(Snapshot.Draws, Snapshot.Model);

    /// <summary>
    /// An upload touches every individual that a checkpoint would, and so tells what one will cost.
    /// </summary>
    public void NoteUpload() => _clock.Note(_began);

    /// <summary>Gives up the draws, for a run that starts where they ended.</summary>
    public void StartAfresh()
    {
        Snapshot = Snapshot with { State = Snapshot.State.Continuation(), Draws = DrawIndex.None };
        _draws = new(context.Store, context.Fit);
    }

    public FitContext Context(IRoundRunner runner) =>
        new(
            Snapshot.Model,
            Snapshot.Design.Units,
            Snapshot.Settings.ForLoop(),
            Snapshot.Design.Priors(Snapshot.Settings),
            Snapshot.State,
            _draws.Trace,
            runner
        )
        {
            HasWall = Wall.IsAmong(Snapshot.DataWarnings),
        };

    public async Task Checkpoint(ShardSet shards, JobRecord terms)
    {
        var began = context.Time.GetTimestamp();
        var generation = await context.Journal.NextGeneration();
        var counts = await shards.Save(generation, isFinal: terms.Stage == JobStage.Finished);
        var lasting = Snapshot
            .Generations.Where(earlier => terms.KeepsDraws && earlier <= job.Basis)
            .Union(counts.SelectMany(shard => shard.RowsGenerations));
        Snapshot = Snapshot with
        {
            Shards = [.. counts.Select(shard => shard.Generation)],
            Generations = [.. lasting.Order(), generation],
            Draws = await _draws.Save(generation, Snapshot.State, terms.KeepsDraws),
            Ledger = Snapshot.Ledger with
            {
                Rows = counts.Sum(shard => shard.Rows),
                Individuals = counts.Sum(shard => shard.Individuals),
                Seconds =
                    job.Start.Ledger.Seconds + context.Time.GetElapsedTime(_began).TotalSeconds,
            },
        };
        await context.Journal.Checkpoint(Snapshot, job.IsDurable ? terms : null);
        _clock.Note(began);
        Metrics.CheckpointSeconds.Record(context.Time.GetElapsedTime(began).TotalSeconds);
    }
}

using MemoryPack;
using SparseLme.Grains;
using SparseLme.Numerics.Engine;

namespace SparseLme.Coordinator;

/// <summary>
/// The coordinator's record. Writing it is the one step that makes a checkpoint, or a finished fit,
/// take effect.
/// </summary>
internal sealed class FitJournal(IRecordStore store, GrainId coordinator)
{
    private string? _version;
    private JobRecord? _unwrittenEnd;

    public FitRecord Record { get; private set; } = FitRecord.Empty;

    /// <summary>
    /// Whether a job has ended without the database taking note, as when its disk is full.
    /// </summary>
    public bool HasUnwrittenEnd => _unwrittenEnd is not null;

    /// <summary>
    /// A copy with a state of its own, since the loop changes its state in place.
    /// </summary>
    public static FitSnapshot Copy(FitSnapshot snapshot) =>
        snapshot with
        {
            State = MemoryPackSerializer.Deserialize<FitState>(
                MemoryPackSerializer.Serialize(snapshot.State)
            )!,
        };

    public async Task Load()
    {
        (var record, _version) = await store.Read<FitRecord>(coordinator, 0);
        record ??= FitRecord.Empty;
        if (!record.IsRunning || record.Job?.Id != _unwrittenEnd?.Id)
        {
            _unwrittenEnd = null;
        }

        Record = _unwrittenEnd is null ? record : record.With(_unwrittenEnd);
    }

    /// <summary>
    /// Deletes what earlier attempts left half written. A silo that has been voted dead may still
    /// run this fit's coordinator, so the record is written first: the other can then no longer
    /// name a checkpoint whose records are being deleted.
    /// </summary>
    public Task TakeOver() => Commit(Record);

    /// <summary>A number that no earlier attempt has used, even one that was killed.</summary>
    public async Task<long> NextGeneration()
    {
        await Write(Record with { LastGeneration = Record.LastGeneration + 1 });
        return Record.LastGeneration;
    }

    public Task SetWorking(FitSnapshot snapshot) =>
        Commit(Record with { Working = Copy(snapshot) });

    /// <summary>
    /// A durable job's last checkpoint is published in the same write, so that no failure can come
    /// between.
    /// </summary>
    public Task Checkpoint(FitSnapshot snapshot, JobRecord? job)
    {
        var record = (job is null ? Record : Record.With(job)) with { Working = Copy(snapshot) };
        return Commit(job?.Stage == JobStage.Finished ? Published(record) : record);
    }

    public Task Publish() =>
        Record.Working is null ? Task.CompletedTask : Commit(Published(Record));

    /// <summary>
    /// Ends the running job at its last checkpoint, whether or not that can be written now.
    /// </summary>
    public Task End(JobStage stage, string? failure)
    {
        if (Record is { IsRunning: true, Job: { } job })
        {
            _unwrittenEnd = job with { Stage = stage, Failure = failure };
            Record = Record.With(_unwrittenEnd);
        }

        return TryWriteEnd();
    }

    public async Task TryWriteEnd()
    {
        try
        {
            await (HasUnwrittenEnd ? Commit(Record) : Task.CompletedTask);
        }
        catch (Exception error) when (Failures.MayPass(error) || Failures.IsRefusal(error))
        {
            // The reminder tries again, and any later write carries the end too.
        }
    }

    /// <summary>
    /// The count of generations stays, so that a later fit of this name is not taken for this one.
    /// </summary>
    public async Task Clear()
    {
        await store.Clear(coordinator.Key.ToString());
        await Load();
    }

    private static FitRecord Published(FitRecord record) =>
        record with
        {
            Published = record.Working,
            Working = null,
        };

    private async Task Commit(FitRecord record)
    {
        await Write(record);
        await store.Sweep(coordinator.Key.ToString(), record);
    }

    private async Task Write(FitRecord record)
    {
        _version = await store.Write(coordinator, 0, record, _version);
        _unwrittenEnd = null;
        Record = record;
    }
}

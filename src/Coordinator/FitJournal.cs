using MemoryPack;
using SparseLme.Grains;

namespace SparseLme.Coordinator;

/// <summary>The coordinator's record. Writing it is the one step that makes a checkpoint, or a finished fit, take effect.</summary>
internal sealed class FitJournal(IRecordStore store, GrainId coordinator)
{
    private string? _version;

    public FitRecord Record { get; private set; } = FitRecord.Empty;

    /// <summary>A copy that shares nothing, since the loop changes its state in place.</summary>
    public static FitSnapshot Copy(FitSnapshot snapshot) =>
        MemoryPackSerializer.Deserialize<FitSnapshot>(MemoryPackSerializer.Serialize(snapshot))!;

    public async Task Load()
    {
        (var record, _version) = await store.Read<FitRecord>(coordinator, 0);
        Record = record ?? FitRecord.Empty;
    }

    /// <summary>A number that no earlier attempt has used, even one that was killed.</summary>
    public async Task<long> NextGeneration()
    {
        await Write(Record with { LastGeneration = Record.LastGeneration + 1 });
        return Record.LastGeneration;
    }

    public Task SetWorking(FitSnapshot snapshot) => Commit(Record with { Working = Copy(snapshot) });

    /// <summary>A durable job's last checkpoint is published in the same write, so that no failure can come between.</summary>
    public Task Checkpoint(FitSnapshot snapshot, JobRecord? job) =>
        Commit(
            job?.Stage == JobStage.Finished
                ? Record with
                {
                    Published = Copy(snapshot),
                    Working = null,
                    Job = job,
                }
                : Record with
                {
                    Working = Copy(snapshot),
                    Job = job,
                }
        );

    public Task Publish() =>
        Record.Working is null ? Task.CompletedTask : Commit(Record with { Published = Record.Working, Working = null });

    public Task Fail(string reason) => Commit(Record with { Job = Record.Job! with { Stage = JobStage.Failed, Failure = reason } });

    /// <summary>The count of generations stays, so that a later fit of this name is not taken for this one.</summary>
    public Task Clear() => Commit(FitRecord.Empty with { LastGeneration = Record.LastGeneration });

    private async Task Commit(FitRecord record)
    {
        await Write(record);
        await store.Sweep(coordinator.Key.ToString(), record);
    }

    private async Task Write(FitRecord record)
    {
        _version = await store.Write(coordinator, 0, record, _version);
        Record = record;
    }
}

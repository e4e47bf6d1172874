using MemoryPack;
using SparseLme.Data;
using SparseLme.Numerics;

namespace SparseLme.Grains;

// The stored form is these records and the types that they hold, member by member in the order of declaration and
// without names. A member may be added at the end of a class; any other change needs a new format version.

/// <summary>The coordinator's record, and the only one that is ever overwritten. It names every valid generation.</summary>
/// <param name="LastGeneration">The highest number handed out so far, so that none is used twice.</param>
/// <param name="Published">The finished fit that readers see.</param>
/// <param name="Working">The latest checkpoint of a job that has not been published.</param>
/// <param name="Job">The latest durable job.</param>
[MemoryPackable]
internal sealed partial record FitRecord(long LastGeneration, FitSnapshot? Published, FitSnapshot? Working, JobRecord? Job)
{
    public static FitRecord Empty { get; } = new(0, null, null, null);

    [MemoryPackIgnore]
    public bool IsEmpty => Published is null && Working is null;

    [MemoryPackIgnore]
    public bool IsRunning => Job?.Stage == JobStage.Running;

    [MemoryPackIgnore]
    public long PublishedGeneration => Published?.Generations[^1] ?? 0;

    [MemoryPackIgnore]
    public IEnumerable<long> GenerationsInUse => (Published?.Generations ?? []).Union(Working?.Generations ?? []);
}

/// <summary>What a coordinator needs, beside a checkpoint, to go on with a job.</summary>
/// <param name="IndividualsOnly">Whether to refit only those with new rows, against the stored population posterior.</param>
/// <param name="CheckpointSeconds">The time between checkpoints, or null to keep their cost to a small share of the run.</param>
[MemoryPackable]
internal sealed partial record JobRecord(Guid Id, bool IndividualsOnly, double? CheckpointSeconds)
{
    public JobStage Stage { get; init; }

    public int ChangedIndividuals { get; init; }

    public string? Failure { get; init; }
}

internal enum JobStage
{
    Running = 0,
    Cancelled = 1,
    Finished = 2,
    Failed = 3,
}

/// <summary>A fit between two iterations.</summary>
/// <param name="Shards">The generation of each shard's record, or 0 before its first checkpoint.</param>
/// <param name="Generations">The last checkpoint that wrote every individual, and each later one that wrote some.</param>
[MemoryPackable]
internal sealed partial record FitSnapshot(
    Design Design,
    ModelSpec Model,
    FitSettings Settings,
    FitState State,
    Ledger Ledger,
    long[] Shards,
    long[] Generations
);

/// <summary>The account of the data that a fit has been given.</summary>
[MemoryPackable]
internal sealed partial record Ledger
{
    public int Rows { get; init; }

    public int Individuals { get; init; }

    public int Dropped { get; init; }

    public required Dictionary<string, int> MissingCounts { get; init; }

    /// <summary>The number that the next row to arrive will have.</summary>
    public long NextRowNumber { get; init; }

    /// <summary>A digest of each change to the rows, beginning with the first file.</summary>
    public required string[] Changes { get; init; }

    /// <summary>The warnings about the first file.</summary>
    public required string[] Warnings { get; init; }

    /// <summary>The warnings about the latest change.</summary>
    public string[] UpdateWarnings { get; init; } = [];

    /// <summary>Whether some individuals have had rows since the population was last fitted.</summary>
    public bool PopulationLags { get; init; }

    /// <summary>How long the latest run has taken.</summary>
    public double Seconds { get; init; }

    /// <summary>For each idempotency key that an update came with, that update's entry in <see cref="Changes"/>.</summary>
    public Dictionary<string, string> Requests { get; init; } = [];
}

/// <summary>A shard's individuals, in the ordinal order of their ids.</summary>
[MemoryPackable]
internal sealed partial record ShardRecord(Member[] Members);

/// <param name="Generation">That of the individual's record.</param>
[MemoryPackable]
internal sealed partial record Member(string Id, int Rows, long Generation);

[MemoryPackable]
internal sealed partial record IndividualRecord(IndividualRows Rows, IndividualState State);

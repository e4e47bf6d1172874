using MemoryPack;
using SparseLme.Data;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Fitting;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Posterior;

namespace SparseLme.Grains;

// These are the records as the program works with them, and they may change freely. Their stored
// forms are in src/Storage/Formats.

/// <summary>
/// The coordinator's record, and the only one that is ever overwritten. It names every valid
/// generation.
/// </summary>
/// <param name="LastGeneration">
/// The highest number handed out so far, so that none is used twice.
/// </param>
/// <param name="Published">The finished fit that readers see.</param>
/// <param name="Working">The latest checkpoint of a job that has not been published.</param>
/// <param name="Jobs">
/// The last few durable jobs, the latest first. A client may ask after its own when another has
/// begun.
/// </param>
internal sealed record FitRecord(
    long LastGeneration,
    FitSnapshot? Published,
    FitSnapshot? Working,
    JobRecord[] Jobs
)
{
    private const int JobsKept = 16;

    public static FitRecord Empty { get; } = new(0, null, null, []);

    public JobRecord? Job => Jobs.FirstOrDefault();

    public bool IsEmpty => Published is null && Working is null;

    public bool IsRunning => Job?.Stage == JobStage.Running;

    public long PublishedGeneration => Published?.Generations[^1] ?? 0;

    public IEnumerable<FitSnapshot> Snapshots => new[] { Published, Working }.OfType<FitSnapshot>();

    public JobRecord? FindJob(Guid id) => Array.Find(Jobs, job => job.Id == id);

    /// <summary>
    /// With this job as the latest. A job that has ended no longer says whom it removed.
    /// </summary>
    public FitRecord With(JobRecord job) =>
        this with
        {
            Jobs =
            [
                job.Stage == JobStage.Running ? job : job with { Removal = null },
                .. Jobs.Where(other => other.Id != job.Id).Take(JobsKept - 1),
            ],
        };
}

/// <summary>What a coordinator needs, beside a checkpoint, to go on with a job.</summary>
/// <param name="CheckpointSeconds">
/// The time between checkpoints, or null to keep their cost to a small share of the run.
/// </param>
[MemoryPackable]
internal sealed partial record JobRecord(
    Guid Id,
    PopulationUpdate Population,
    double? CheckpointSeconds
)
{
    public JobStage Stage { get; init; }

    public int ChangedIndividuals { get; init; }

    /// <summary>
    /// Whether only those with new rows are refitted, against the stored draws of χ.
    /// </summary>
    [MemoryPackIgnore]
    public bool KeepsDraws => Population is PopulationUpdate.Adjusted or PopulationUpdate.Unchanged;

    /// <summary>What its client planned.</summary>
    [MemoryPackIgnore]
    public PopulationUpdate Planned =>
        Population == PopulationUpdate.Drifted ? PopulationUpdate.Adjusted : Population;

    public string? Failure { get; init; }

    /// <summary>
    /// A digest of the ids that the job erases. The ledger lasts, and so must not tell one removal
    /// from another.
    /// </summary>
    public string? Removal { get; init; }
}

/// <summary>The numbers are stored, and must never change.</summary>
internal enum JobStage
{
    Running = 0,
    Cancelled = 1,
    Finished = 2,
    Failed = 3,
}

/// <summary>A fit between two iterations.</summary>
/// <param name="Shards">
/// The generation of each shard's record, or 0 before its first checkpoint.
/// </param>
/// <param name="Generations">
/// The last checkpoint that wrote every individual, and each later one that wrote some. Until the
/// fit is finished, they follow any that hold only its rows.
/// </param>
[MemoryPackable]
internal sealed partial record FitSnapshot(
    Design Design,
    FitSettings Settings,
    FitState State,
    Ledger Ledger,
    long[] Shards,
    long[] Generations,
    DrawIndex Draws
)
{
    [MemoryPackIgnore]
    public ModelSpec Model => Design.Model(Settings);

    /// <summary>
    /// For each column that has any, in the order of the data, how many of the dropped rows lack
    /// it.
    /// </summary>
    [MemoryPackIgnore]
    public Dictionary<string, int> MissingCounts =>
        Ledger
            .Account.MissingCounts.OrderBy(column => Array.IndexOf(Design.TableNames, column.Key))
            .ToDictionary();

    /// <summary>
    /// All those about the data. A fit from an earlier format has them among its reading warnings
    /// until its rows change.
    /// </summary>
    [MemoryPackIgnore]
    public IEnumerable<string> DataWarnings =>
        Ledger
            .ReadingWarnings.Append(
                Ledger.Account.Findings is null
                    ? null
                    : UsedRows.DropWarning(
                        Ledger.Account.Dropped,
                        Ledger.Rows + Ledger.Account.Repeats,
                        MissingCounts
                    )
            )
            .OfType<string>()
            .Union(Ledger.Account.Findings ?? [])
            .Union(Ledger.UpdateWarnings);

    /// <summary>
    /// A fit that has yet to be given its rows, in as many shards as they call for.
    /// </summary>
    public static FitSnapshot Unstarted(
        Design design,
        FitSettings settings,
        Ledger ledger,
        Dataset data
    ) =>
        new(
            design,
            settings,
            new(),
            ledger,
            new long[GrainKeys.ShardCount(data.RowCount, data.Individuals.Count)],
            [],
            DrawIndex.None
        );
}

/// <summary>Where the draws of χ are stored.</summary>
/// <param name="Blocks">The generation of each block of the trace, in order.</param>
/// <param name="Kept">
/// The generation of the <see cref="KeptDraws"/>, or 0 if they have no record.
/// </param>
/// <param name="Inline">
/// The trace of a fit from format 1, which held it in the coordinator's record, until a job moves
/// it to a block.
/// </param>
[MemoryPackable]
internal sealed partial record DrawIndex(long[] Blocks, long Kept, FitTrace? Inline)
{
    public static DrawIndex None { get; } = new([], 0, null);

    /// <summary>The whole trace, from its <see cref="Blocks"/> as they were read.</summary>
    public FitTrace Join(IEnumerable<FitTrace> blocks)
    {
        var trace = FitTrace.Empty();
        foreach (var block in Inline is null ? blocks : [Inline])
        {
            trace.Append(block);
        }

        return trace;
    }
}

/// <summary>The account of the data that a fit has been given.</summary>
[MemoryPackable]
internal sealed partial record Ledger
{
    public int Rows { get; init; }

    public int Individuals { get; init; }

    public required RowAccount Account { get; init; }

    /// <summary>The number that the next row to arrive will have.</summary>
    public long NextRowNumber { get; init; }

    /// <summary>A digest of each change to the rows, beginning with the first file.</summary>
    public required string[] Changes { get; init; }

    /// <summary>
    /// About how files were read. They may quote a row, so they last only until some row goes.
    /// </summary>
    public required string[] ReadingWarnings { get; init; }

    /// <summary>The warnings about the latest change.</summary>
    public string[] UpdateWarnings { get; init; } = [];

    public UpdateRecord? Update { get; init; }

    /// <summary>Whether rows have changed that the population does not reflect.</summary>
    public bool PopulationLags { get; init; }

    /// <summary>How long the latest run has taken.</summary>
    public double Seconds { get; init; }

    /// <summary>
    /// For each idempotency key that an update came with, that update's entry in
    /// <see cref="Changes"/>.
    /// </summary>
    public Dictionary<string, string> Requests { get; init; } = [];

    /// <summary>
    /// Whether an earlier format's updates may have left a design that no longer suits the rows.
    /// Any sync mends that.
    /// </summary>
    [MemoryPackIgnore]
    public bool MayBeStale => Account.Findings is null && Changes.Length > 1;
}

/// <summary>A shard's individuals, in the ordinal order of their ids.</summary>
internal sealed record ShardRecord(Member[] Members);

/// <param name="Generation">That of the individual's record.</param>
/// <param name="RowsGeneration">
/// That of its latest record that has its rows, or 0 if they have yet to be written. A checkpoint
/// leaves out rows that have not changed. In a finished fit every record has its rows.
/// </param>
internal sealed record Member(string Id, int Rows, long Generation, long RowsGeneration);

internal sealed record IndividualRecord(IndividualRows Rows, IndividualState State)
{
    /// <summary>With more rows, and what still holds of its state.</summary>
    public IndividualRecord With(IndividualRows more, ModelSpec model)
    {
        var rows = Rows.Append(more);
        return new(
            rows,
            State.AfterNewRows(
                model.Own.LiveColumns(Rows.Observations),
                model.Own.LiveColumns(rows.Observations)
            )
        );
    }
}

/// <summary>
/// The posterior standard deviation of each row's mean, which is the one output that needs an
/// individual's draws. A folder keeps them, since an update that only shifts χ leaves them as they
/// are for everyone whose rows it does not change.
/// </summary>
/// <param name="Numbers">Those of the rows, in order.</param>
internal sealed record RowDeviations(long[] Numbers, double[] Values)
{
    public double Of(long number) => Values[Array.BinarySearch(Numbers, number)];
}

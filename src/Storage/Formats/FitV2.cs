namespace SparseLme.Storage;

/// <summary>
/// The coordinator's record. Options, terms and parameters are stored by name, so a new one needs
/// no new version.
/// </summary>
[MemoryPackable]
internal sealed partial record FitV2(
    long LastGeneration,
    SnapshotV2? Published,
    SnapshotV2? Working,
    JobV2[] Jobs
)
{
    public static FitV2 From(FitRecord record) =>
        new(
            record.LastGeneration,
            SnapshotV2.From(record.Published),
            SnapshotV2.From(record.Working),
            Array.ConvertAll(record.Jobs, JobV2.From)
        );

    public FitRecord Restore() =>
        new(
            LastGeneration,
            Published?.Restore(),
            Working?.Restore(),
            Array.ConvertAll(Jobs, job => job.Restore())
        );
}

[MemoryPackable]
internal sealed partial record JobV2(
    Guid Id,
    bool IndividualsOnly,
    double? CheckpointSeconds,
    int Stage,
    int ChangedIndividuals,
    string? Failure,
    string? Removal,
    bool FollowsDrift
)
{
    public static JobV2 From(JobRecord job) =>
        new(
            job.Id,
            job.KeepsDraws,
            job.CheckpointSeconds,
            (int)job.Stage,
            job.ChangedIndividuals,
            job.Failure,
            job.Removal,
            job.Planned == PopulationUpdate.Adjusted
        );

    public JobRecord Restore() =>
        new(
            Id,
            (IndividualsOnly, FollowsDrift) switch
            {
                (false, false) => PopulationUpdate.Resampled,
                (true, true) => PopulationUpdate.Adjusted,
                (true, false) => PopulationUpdate.Unchanged,
                (false, true) => PopulationUpdate.Drifted,
            },
            CheckpointSeconds
        )
        {
            Stage = (JobStage)Stage,
            ChangedIndividuals = ChangedIndividuals,
            Failure = Failure,
            Removal = Removal,
        };
}

[MemoryPackable]
internal sealed partial record SnapshotV2(
    DesignV2 Design,
    Dictionary<string, string[]> Options,
    StateV2 State,
    LedgerV1 Ledger,
    long[] Shards,
    long[] Generations,
    long[] DrawBlocks,
    long KeptDraws,
    TraceV1? InlineTrace
)
{
    public static SnapshotV2? From(FitSnapshot? fit) =>
        fit is null
            ? null
            : new(
                DesignV2.From(fit.Design),
                OptionTable<FitSettings>.ToTexts(fit.Settings),
                StateV2.From(fit.State),
                LedgerV1.From(fit.Ledger),
                fit.Shards,
                fit.Generations,
                fit.Draws.Blocks,
                fit.Draws.Kept,
                fit.Draws.Inline is { } trace ? TraceV1.From(trace) : null
            );

    public FitSnapshot Restore() =>
        new(
            Design.Restore(),
            OptionTable<FitSettings>.FromTexts(Options),
            State.Restore(),
            Ledger.Restore(),
            Shards,
            Generations,
            new(DrawBlocks, KeptDraws, InlineTrace?.Restore())
        );
}

/// <param name="Update">From version 2 of the record.</param>
/// <param name="Account">
/// From version 3, where it takes the place of the two counts of what was dropped.
/// </param>
[MemoryPackable]
internal sealed partial record LedgerV1(
    int Rows,
    int Individuals,
    int Dropped,
    Dictionary<string, int> MissingCounts,
    long NextRowNumber,
    string[] Changes,
    string[] Warnings,
    string[] UpdateWarnings,
    bool PopulationLags,
    double Seconds,
    Dictionary<string, string> Requests,
    UpdateV2? Update,
    AccountV3? Account
)
{
    public static LedgerV1 From(Ledger ledger) =>
        new(
            ledger.Rows,
            ledger.Individuals,
            0,
            [],
            ledger.NextRowNumber,
            ledger.Changes,
            ledger.ReadingWarnings,
            ledger.UpdateWarnings,
            ledger.PopulationLags,
            ledger.Seconds,
            ledger.Requests,
            UpdateV2.From(ledger.Update),
            AccountV3.From(ledger.Account)
        );

    public Ledger Restore() =>
        new()
        {
            Rows = Rows,
            Individuals = Individuals,
            // The entries of --sync and --replace begin with a word and a colon.
            Account = Account?.Restore()
                ?? RowAccount.Inherited(
                    Dropped,
                    MissingCounts,
                    Array.Exists(Changes, change => change.Contains(':', StringComparison.Ordinal))
                ),
            NextRowNumber = NextRowNumber,
            Changes = Changes,
            ReadingWarnings = Warnings,
            UpdateWarnings = UpdateWarnings,
            PopulationLags = PopulationLags,
            Seconds = Seconds,
            Requests = Requests,
            Update = Update?.Restore(),
        };
}

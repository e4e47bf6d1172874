namespace SparseLme.Storage;

/// <summary>The coordinator's record in format 1. It is only ever read.</summary>
[MemoryPackable]
internal sealed partial record FitV1(
    long LastGeneration,
    SnapshotV1? Published,
    SnapshotV1? Working,
    JobV1? Job
)
{
    public FitV2 Migrate() =>
        new(
            LastGeneration,
            Published?.Migrate(),
            Working?.Migrate(),
            Job is null ? [] : [Job.Migrate()]
        );
}

[MemoryPackable]
internal sealed partial record JobV1(
    Guid Id,
    bool IndividualsOnly,
    double? CheckpointSeconds,
    int Stage,
    int ChangedIndividuals,
    string? Failure
)
{
    public JobV2 Migrate() =>
        new(
            Id,
            IndividualsOnly,
            CheckpointSeconds,
            Stage,
            ChangedIndividuals,
            Failure,
            Removal: null,
            FollowsDrift: false
        );
}

[MemoryPackable]
internal sealed partial record SnapshotV1(
    DesignV1 Design,
    ModelV1 Model,
    SettingsV1 Settings,
    StateV1 State,
    LedgerV1 Ledger,
    long[] Shards,
    long[] Generations
)
{
    public SnapshotV2 Migrate() =>
        new(
            Design.Migrate(),
            Settings.Migrate(Model),
            State.Migrate(),
            Ledger,
            Shards,
            Generations,
            DrawBlocks: [],
            KeptDraws: 0,
            State.MigrateTrace()
        );
}

[MemoryPackable]
internal sealed partial record DesignV1(
    string Formula,
    BasesV1 Bases,
    int[] KeptColumns,
    string[] FixedNames,
    string[] SelectableNames,
    double? RampCentre,
    UnitsV1 Units,
    string[] TableNames,
    ReadSettingsV1 ReadSettings
)
{
    private const string Priors =
        "intercept_variance=1,1;slab_variance=1;variance_shape=1;inclusion_rate=1,1;inclusion_sum=1;skewness=10;df=2,0.1;resolution=0";

    public DesignV2 Migrate()
    {
        var selectable = RampCentre is { } centre
            ? new TermV2("ramps", [SelectableNames.Length, centre], [])
            : new("columns", [SelectableNames.Length], []);
        return new(
            Formula,
            Bases,
            KeptColumns,
            FixedNames,
            SelectableNames,
            [new("intercept", [], []), selectable],
            Units,
            TableNames,
            ReadSettings.Migrate(),
            Priors,
            GroupLevels: [],
            Lme4Individuals: null
        );
    }
}

[MemoryPackable]
internal sealed partial record ReadSettingsV1(
    string[] Missing,
    string? Sheet,
    string? Encoding,
    char? DecimalMark,
    bool? DayFirst
)
{
    public Dictionary<string, string[]> Migrate() =>
        new(
            SettingsV1.Texts(
                ("sheet", Sheet),
                ("encoding", Encoding),
                ("decimal", DecimalMark is { } mark ? (mark == ',' ? "comma" : "point") : null),
                ("dates", DayFirst is { } isDayFirst ? (isDayFirst ? "dmy" : "mdy") : null)
            )
        )
        {
            ["na"] = Missing,
        };
}

[MemoryPackable]
internal sealed partial record ModelV1(
    int FixedCount,
    int SelectableCount,
    double? RampCentre,
    string Errors,
    long Seed
);

[MemoryPackable]
internal sealed partial record SettingsV1(
    bool Refine,
    int Window,
    long? Updates,
    double Epsilon,
    bool SampleLatents,
    double Tolerance,
    int? Iterations,
    int Ess,
    int Chains,
    bool EqualShares,
    int? MaxIterations
)
{
    public static Dictionary<string, string[]> Texts(
        params (string Name, object? Value)[] options
    ) =>
        options
            .Where(option => option.Value is not null)
            .ToDictionary(
                option => option.Name,
                option => new[] { FormattableString.Invariant($"{option.Value}") }
            );

    public Dictionary<string, string[]> Migrate(ModelV1 model) =>
        Texts(
            ("errors", model.Errors),
            ("method", Refine ? "refined" : "vb"),
            ("ess", Ess),
            ("iterations", Iterations),
            ("max-iterations", MaxIterations),
            ("chains", Chains),
            ("seed", model.Seed),
            ("window", Window),
            ("updates", Updates),
            ("allocation", EqualShares ? "equal" : "multinomial"),
            ("epsilon", Epsilon),
            ("latents", SampleLatents ? "sampled" : "exact"),
            ("tolerance", Tolerance)
        );
}

[MemoryPackable]
internal sealed partial record StateV1(
    int Phase,
    int Ending,
    long RoundsRun,
    int Rows,
    int Individuals,
    ChainV1[] Chains,
    int PhaseStart,
    double[] Claims,
    AccelerationV1 Acceleration,
    double[][] FixedCovarianceRoots,
    bool IsContinuation,
    int DrawCapacity
)
{
    public StateV2 Migrate() =>
        new(
            Phase,
            Ending,
            RoundsRun,
            Chains[0].Trace.Length,
            Rows,
            Individuals,
            Array.ConvertAll(Chains, chain => new ChainV2(
                PopulationV1.Migrate(chain.Next),
                chain.PendingShift,
                TraceRowV1.Migrate([.. chain.Trace.TakeLast(1)]),
                Tunings: [],
                Effects: []
            )),
            PhaseStart,
            Claims,
            new(
                PopulationV1.Migrate(Acceleration.Path),
                Acceleration.MaxLength,
                PopulationV1.Migrate(Acceleration.SafeStep is { } step ? [step] : [])
            ),
            FixedCovarianceRoots,
            IsContinuation,
            DrawCapacity,
            Nestings: [],
            Drift: null
        );

    public TraceV1 MigrateTrace() =>
        new(Array.ConvertAll(Chains, chain => TraceRowV1.Migrate(chain.Trace)));
}

[MemoryPackable]
internal sealed partial record ChainV1(PopulationV1 Next, Triple PendingShift, TraceRowV1[] Trace);

[MemoryPackable]
internal sealed partial record AccelerationV1(
    PopulationV1[] Path,
    double MaxLength,
    PopulationV1? SafeStep
);

[MemoryPackable]
internal sealed partial record TraceRowV1(int Phase, double Objective, PopulationV1 Population)
{
    public static IterationsV1 Migrate(TraceRowV1[] rows) =>
        new(
            Array.ConvertAll(rows, row => row.Phase),
            Array.ConvertAll(rows, row => row.Objective),
            PopulationV1.Migrate(Array.ConvertAll(rows, row => row.Population))
        );
}

[MemoryPackable]
internal sealed partial record PopulationV1(
    double[] Fixed,
    double InterceptVariance,
    double SlabVariance,
    double VarianceShape,
    double VarianceScale,
    double InclusionA,
    double InclusionB,
    double Skewness,
    double Df
)
{
    public static PopulationsV1 Migrate(params PopulationV1[] all) =>
        new(
            Array.ConvertAll(all, chi => chi.Fixed),
            new()
            {
                ["intercept_variance"] = Array.ConvertAll(all, chi => chi.InterceptVariance),
                ["slab_variance"] = Array.ConvertAll(all, chi => chi.SlabVariance),
                ["variance_shape"] = Array.ConvertAll(all, chi => chi.VarianceShape),
                ["variance_scale"] = Array.ConvertAll(all, chi => chi.VarianceScale),
                ["inclusion_a"] = Array.ConvertAll(all, chi => chi.InclusionA),
                ["inclusion_b"] = Array.ConvertAll(all, chi => chi.InclusionB),
                ["skewness"] = Array.ConvertAll(all, chi => chi.Skewness),
                ["df"] = Array.ConvertAll(all, chi => chi.Df),
            },
            Lists: []
        );
}

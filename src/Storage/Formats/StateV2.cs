namespace SparseLme.Storage;

/// <param name="IsByScore">From version 3 of the record, as is the next.</param>
/// <param name="LinearFixed">From version 4, as are the next two.</param>
/// <param name="ErrorShape">The skewness and the excess kurtosis.</param>
[MemoryPackable]
internal sealed partial record StateV2(
    int Phase,
    int Ending,
    long RoundsRun,
    int Iterations,
    int Rows,
    int Individuals,
    ChainV2[] Chains,
    int PhaseStart,
    double[] Claims,
    AccelerationV2 Acceleration,
    double[][] FixedCovarianceRoots,
    bool IsContinuation,
    int DrawCapacity,
    NestingV2[] Nestings,
    DriftV2? Drift,
    bool IsByScore = false,
    string? Doubt = null,
    double[]? LinearFixed = null,
    double[][]? LinearCovariance = null,
    double[]? ErrorShape = null
)
{
    public static StateV2 From(FitState state) =>
        new(
            (int)state.Phase,
            (int)state.Ending,
            state.RoundsRun,
            state.Iterations,
            state.Rows,
            state.Individuals,
            Array.ConvertAll(state.Chains, ChainV2.From),
            state.PhaseStart,
            state.Claims,
            AccelerationV2.From(state.Acceleration),
            state.FixedCovarianceRoots,
            state.IsContinuation,
            state.DrawCapacity,
            Array.ConvertAll(state.Nestings, nesting => new NestingV2(
                nesting.IsWithinIndividuals,
                nesting.Parents,
                nesting.Rows,
                nesting.IsSpread
            )),
            DriftV2.From(state.Drift),
            state.IsByScore,
            state.Doubt,
            state.LinearEstimate?.Fixed,
            state.LinearEstimate?.Covariance,
            state.ErrorShape is { } shape ? [shape.Skewness, shape.ExcessKurtosis] : null
        );

    public FitState Restore() =>
        new()
        {
            Phase = (Phase)Phase,
            Ending = (Ending)Ending,
            RoundsRun = RoundsRun,
            Iterations = Iterations,
            Rows = Rows,
            Individuals = Individuals,
            Chains = Array.ConvertAll(Chains, chain => chain.Restore()),
            PhaseStart = PhaseStart,
            Claims = Claims,
            Acceleration = Acceleration.Restore(),
            FixedCovarianceRoots = FixedCovarianceRoots,
            IsContinuation = IsContinuation,
            DrawCapacity = DrawCapacity,
            Drift = Drift?.Restore(),
            IsByScore = IsByScore,
            Doubt = Doubt,
            LinearEstimate =
                LinearFixed is null || LinearCovariance is null
                    ? null
                    : new(LinearFixed, LinearCovariance),
            ErrorShape = ErrorShape is [var skewness, var kurtosis]
                ? new(skewness, kurtosis)
                : null,
            Nestings = Array.ConvertAll(Nestings, nesting => new Nesting(
                nesting.IsWithinIndividuals,
                nesting.Parents,
                nesting.Rows ?? [],
                nesting.IsSpread
            )),
        };
}

/// <param name="Rows">From version 3 of the record, as is the next.</param>
[MemoryPackable]
internal sealed partial record NestingV2(
    bool IsWithinIndividuals,
    int[][] Parents,
    int[]? Rows = null,
    bool IsSpread = false
);

/// <param name="PendingShift">The level, the common part and the scale.</param>
/// <param name="Latest">One iteration, or none.</param>
/// <param name="Tunings">
/// For each tuned step: its size, the tries, and a number that is not read.
/// </param>
[MemoryPackable]
internal sealed partial record ChainV2(
    PopulationsV1 Next,
    Triple PendingShift,
    IterationsV1 Latest,
    Dictionary<string, Triple> Tunings,
    double[][] Effects,
    LangevinV3? Langevin = null
)
{
    public static ChainV2 From(Numerics.Engine.Chain chain) =>
        new(
            PopulationsV1.From([chain.Next]),
            new(chain.PendingShift.Location, chain.PendingShift.Common, chain.PendingShift.Scale),
            IterationsV1.From(chain.Latest is { } row ? [row] : []),
            chain.Tunings.ToDictionary(
                line => line.Key,
                line => new Triple(line.Value.StepSize, line.Value.Tries, 0)
            ),
            chain.Effects,
            LangevinV3.From(chain.Langevin)
        );

    public Numerics.Engine.Chain Restore() =>
        new()
        {
            Next = Next.Restore()[0],
            Effects = Effects,
            Langevin = Langevin?.Restore(),
            PendingShift = new(PendingShift.First, PendingShift.Second, PendingShift.Third),
            Latest = Latest.Restore().FirstOrDefault(),
            Tunings = Tunings.ToDictionary(
                line => line.Key,
                line => new StepTuning(line.Value.First, line.Value.Second)
            ),
        };
}

/// <param name="IsAlongVector">
/// From format 4. Earlier ones took the variances relative to σ².
/// </param>
[MemoryPackable]
internal sealed partial record LangevinV3(
    int Sweeps,
    int Steps,
    double[] Velocity,
    double[] Smoothed,
    double[] Instant,
    int Clipped,
    double[][] Batches,
    double[]? PriorCurvatures,
    double[]? StretchOffsets,
    bool IsAlongVector,
    int InheritedSweeps,
    double[]? Gains,
    double[]? Noise
)
{
    public static LangevinV3? From(LangevinState? state) =>
        state is null
            ? null
            : new(
                state.Sweeps,
                state.Steps,
                state.Velocity,
                state.Smoothed,
                state.Instant,
                state.Clipped,
                [.. state.Batches],
                state.PriorCurvatures,
                state.StretchOffsets,
                IsAlongVector: true,
                state.InheritedSweeps,
                state.Gains,
                state.Noise
            );

    /// <summary>
    /// What was learnt along other axes is learnt again, and the check on it passes over those
    /// batches.
    /// </summary>
    public LangevinState Restore() =>
        new()
        {
            Sweeps = IsAlongVector ? Sweeps : 0,
            Steps = Steps,
            Velocity = Velocity,
            Smoothed = Smoothed,
            Instant = Instant,
            Clipped = Clipped,
            Batches =
            [
                .. Batches.Select(sums =>
                    IsAlongVector ? sums : Array.ConvertAll(sums, _ => double.NaN)
                ),
            ],
            PriorCurvatures = PriorCurvatures ?? [],
            StretchOffsets = StretchOffsets ?? [],
            InheritedSweeps = InheritedSweeps,
            Gains = Gains ?? [],
            Noise = Noise ?? [],
        };
}

/// <param name="SafeStep">One χ, or none.</param>
[MemoryPackable]
internal sealed partial record AccelerationV2(
    PopulationsV1 Path,
    double MaxLength,
    PopulationsV1 SafeStep
)
{
    public static AccelerationV2 From(Acceleration acceleration) =>
        new(
            PopulationsV1.From([.. acceleration.Path]),
            acceleration.MaxLength,
            PopulationsV1.From(acceleration.SafeStep is { } step ? [step] : [])
        );

    public Acceleration Restore() =>
        new()
        {
            Path = [.. Path.Restore()],
            MaxLength = MaxLength,
            SafeStep = SafeStep.Restore().FirstOrDefault(),
        };
}

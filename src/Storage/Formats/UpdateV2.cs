namespace SparseLme.Storage;

/// <param name="Levels">From format 4.</param>
[MemoryPackable]
internal sealed partial record UpdateV2(
    int Added,
    int Corrected,
    int Dropped,
    int Changed,
    int Joined,
    string[] NewIds,
    int Left,
    string[] Growth,
    string? Reason,
    SurpriseV2[] Surprises,
    LevelV4[]? Levels
)
{
    public static UpdateV2? From(UpdateRecord? update) =>
        update is null
            ? null
            : new(
                update.Added,
                update.Corrected,
                update.Dropped,
                update.Changed,
                update.Joined,
                update.NewIds,
                update.Left,
                update.Growth,
                update.Reason,
                Array.ConvertAll(update.Surprises, one => new SurpriseV2(
                    one.Id,
                    one.Result,
                    one.Expected,
                    one.Lower,
                    one.Upper,
                    one.Tail
                )),
                Array.ConvertAll(update.Levels, one => new LevelV4(one.Id, one.Mean, one.Error))
            );

    public UpdateRecord Restore() =>
        new(
            Added,
            Corrected,
            Dropped,
            Changed,
            Joined,
            NewIds,
            Left,
            Growth,
            Reason,
            Array.ConvertAll(Surprises, one => new Surprise(
                one.Id,
                one.Result,
                one.Expected,
                one.Lower,
                one.Upper,
                one.Tail
            ))
        )
        {
            Levels = Array.ConvertAll(Levels ?? [], one => new LastingLevel(
                one.Id,
                one.Mean,
                one.Error
            )),
        };
}

[MemoryPackable]
internal sealed partial record LevelV4(string Id, double Mean, double Error);

[MemoryPackable]
internal sealed partial record SurpriseV2(
    string Id,
    double Result,
    double Expected,
    double Lower,
    double Upper,
    double Tail
);

/// <summary>Its vectors are in the order of ζ and then of the model's free parameters.</summary>
/// <param name="IsAlongVector">
/// From format 4. If not, its shift is a <see cref="PlainShift"/>.
/// </param>
[MemoryPackable]
internal sealed partial record DriftV2(
    double[] Score,
    double[] Shift,
    double[] Noise,
    double Distance,
    double Levels,
    int Rows,
    bool IsIncomplete,
    double[][] Before,
    double[]? Information,
    double PrecisionChange,
    double OtherPrecisionChange,
    bool IsAlongVector
)
{
    public static DriftV2? From(Drift? drift) =>
        drift is null
            ? null
            : new(
                drift.Score,
                drift.Shift,
                drift.Noise,
                drift.Distance,
                drift.Levels,
                drift.Rows,
                drift.IsIncomplete,
                drift.Before,
                drift.Information,
                drift.PrecisionChange,
                drift.OtherPrecisionChange,
                !drift.IsPlain
            );

    public Drift Restore() =>
        new()
        {
            Score = Score,
            Shift = Shift,
            Noise = Noise,
            Distance = Distance,
            Levels = Levels,
            Rows = Rows,
            IsIncomplete = IsIncomplete,
            IsPlain = !IsAlongVector && Score.Length > 0,
            Before = IsAlongVector ? Before : [],
            Information = Information ?? [],
            PrecisionChange = PrecisionChange,
            OtherPrecisionChange = OtherPrecisionChange,
        };
}

using MemoryPack;

namespace SparseLme.Grains;

/// <summary>What the latest update or removal did.</summary>
/// <param name="Changed">How many individuals stayed, with other rows.</param>
/// <param name="NewIds">The first of those who joined.</param>
/// <param name="Growth">What the design gained, in words.</param>
/// <param name="Reason">
/// Why χ was to be sampled afresh, or null if that was left to the drift.
/// </param>
[MemoryPackable]
internal sealed partial record UpdateRecord(
    int Added,
    int Corrected,
    int Dropped,
    int Changed,
    int Joined,
    string[] NewIds,
    int Left,
    string[] Growth,
    string? Reason,
    Surprise[] Surprises
)
{
    /// <summary>Of each individual who changed or joined, as it was before.</summary>
    public LastingLevel[] Levels { get; init; } = [];
}

/// <summary>An individual's, at its latest row, in the units of the data. NaN if it had none.</summary>
[MemoryPackable]
internal sealed partial record LastingLevel(string Id, double Mean, double Error);

/// <summary>A new result beside its prediction and 95% interval from before it joined.</summary>
/// <param name="Tail">The probability of a result at least as far out on its side.</param>
[MemoryPackable]
internal sealed partial record Surprise(
    string Id,
    double Result,
    double Expected,
    double Lower,
    double Upper,
    double Tail
);

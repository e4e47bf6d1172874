using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>
/// What has changed in χ since the individuals last heard, which decides how they follow.
/// </summary>
internal enum Change
{
    /// <summary>Nothing that they must follow.</summary>
    None,

    /// <summary>ζ or any effects, with the coefficients held.</summary>
    Residuals,

    /// <summary>The same, after which the coefficients must be drawn afresh.</summary>
    Coefficients,

    /// <summary>ζ. Under truncation the coefficients take up what they can.</summary>
    Fixed,

    /// <summary>
    /// The effects of one factor. Under truncation an intercept takes up that of a level which
    /// contains it.
    /// </summary>
    Effects,

    /// <summary>Other parameters, to which the individuals go by a transport map.</summary>
    Transport,
}

/// <summary>
/// A change that the population has made, and that the individuals make at the start of their next
/// round. That saves a round for each step. Only a <see cref="ChainDriver"/> holds one.
/// </summary>
/// <param name="Before">The χ that a transport starts from.</param>
/// <param name="Lane">
/// The lane of the last interweaving step whose γ to take, or 0 to keep the present one.
/// </param>
[MemoryPackable]
internal sealed partial record PendingChange(
    Change Change,
    int Factor = 0,
    Population? Before = null,
    int Lane = 0
)
{
    public static PendingChange None { get; } = new(Change.None);

    /// <summary>
    /// Whether this is a sweep's first round, in which the latents are drawn afresh.
    /// </summary>
    public bool StartsSweep { get; init; }

    /// <summary>What is left of the last sweep.</summary>
    public ErrorShift Shift { get; init; } = ErrorShift.None;

    [MemoryPackIgnore]
    public bool MovesResiduals =>
        Change is Change.Residuals or Change.Coefficients or Change.Fixed or Change.Effects;
}

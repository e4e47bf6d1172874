using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Engine;

/// <summary>How a population loop runs, and when it stops.</summary>
/// <param name="Sampler">Null for the exact one.</param>
/// <param name="WaitsForAll">
/// Whether the stopping rule waits for every parameter in the outputs.
/// </param>
/// <param name="Iterations">An exact number, in place of the stopping rule.</param>
internal sealed record LoopSettings(
    Method Method,
    string? Sampler,
    int Chains,
    bool WaitsForAll,
    int Ess,
    int? Iterations,
    int? MaxIterations,
    VariationalSettings Variational
)
{
    public const int IterationLimit = 1_000_000;

    /// <summary>Whether the stopping rule waits for a parameter.</summary>
    public bool WaitsFor(Parameter parameter, ModelSpec model) =>
        model.IsWatched(parameter) || (WaitsForAll && model.IsReported(parameter));
}

/// <summary>Those of the paper's algorithm.</summary>
/// <param name="Window">K, the size of Occam's window.</param>
/// <param name="Updates">L, or null for a number in proportion to the individuals.</param>
/// <param name="EqualShares">
/// Whether those updates are shared equally, and not by the multinomial.
/// </param>
/// <param name="Epsilon">ε: models of this weight or less are skipped.</param>
/// <param name="Tolerance">The least gain for each row and iteration.</param>
[MemoryPackable]
internal sealed partial record VariationalSettings(
    int Window,
    long? Updates,
    bool EqualShares,
    double Epsilon,
    bool SampleLatents,
    double Tolerance
);

namespace SparseLme.Numerics;

/// <summary>How a fit runs and when it stops.</summary>
[MemoryPackable]
internal sealed partial record FitSettings
{
    /// <summary>Whether the sampler follows the paper's algorithm.</summary>
    public required bool Refine { get; init; }

    /// <summary>K.</summary>
    public required int Window { get; init; }

    /// <summary>L. By default it grows with the number of individuals.</summary>
    public long? Updates { get; init; }

    /// <summary>ε.</summary>
    public required double Epsilon { get; init; }

    public bool SampleLatents { get; init; }

    /// <summary>The gain in the objective, per row and iteration, below which the paper's algorithm stops.</summary>
    public required double Tolerance { get; init; }

    /// <summary>An exact number of iterations, in place of the stopping rule.</summary>
    public int? Iterations { get; init; }

    public required int Ess { get; init; }

    public int Chains { get; init; } = 1;

    /// <summary>Whether window updates are shared out equally, in place of the paper's multinomial allocation.</summary>
    public bool EqualShares { get; init; }

    /// <summary>Where a run gives up. By default it follows from the method and the effective sample size asked for.</summary>
    public int? MaxIterations { get; init; }
}

namespace SparseLme.Numerics.Engine;

/// <summary>
/// A way to draw χ and the individuals. All that it carries between sweeps is in the
/// <see cref="FitState"/>.
/// </summary>
internal interface ISampler
{
    bool IsWarm { get; }

    /// <summary>Moves every chain on, and adds a row to the trace of each.</summary>
    /// <returns>False if a chain diverged.</returns>
    Task<bool> Sweep();
}

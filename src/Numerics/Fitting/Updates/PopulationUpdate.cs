using SparseLme.Numerics.Posterior;

namespace SparseLme.Numerics.Fitting;

/// <summary>What a job does to the posterior of χ.</summary>
internal enum PopulationUpdate
{
    /// <summary>It is sampled afresh, with every individual.</summary>
    Resampled,

    /// <summary>
    /// Those with new rows are refitted, and its draws are shifted by their <see cref="Drift"/>.
    /// </summary>
    Adjusted,

    /// <summary>Those with new rows are refitted against its draws as they are.</summary>
    Unchanged,

    /// <summary>
    /// It was to be adjusted, and is sampled afresh because the drift passed its limit.
    /// </summary>
    Drifted,
}

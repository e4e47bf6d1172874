namespace SparseLme.Numerics.Engine;

/// <summary>
/// What one chain of the sampler by the score carries from sweep to sweep, besides its χ.
/// </summary>
[MemoryPackable]
internal sealed partial class LangevinState
{
    public int Sweeps { get; set; }

    /// <summary>How many of those followed the climb.</summary>
    public int Steps { get; set; }

    /// <summary>In posterior standard deviations. It is empty during the climb.</summary>
    public double[] Velocity { get; set; } = [];

    /// <summary>
    /// The running mean of the products of the individuals' smoothed controls and scores.
    /// </summary>
    public double[] Smoothed { get; set; } = [];

    /// <summary>The same for the vectors themselves, in both halves.</summary>
    public double[] Instant { get; set; } = [];

    /// <summary>
    /// The running mean of the prior's curvature. A curvature that followed χ would draw it to
    /// where that is large.
    /// </summary>
    public double[] PriorCurvatures { get; set; } = [];

    /// <summary>
    /// For each grouping factor, the κ of one row in its stretch. It is fixed once sampling begins.
    /// </summary>
    public double[] StretchOffsets { get; set; } = [];

    /// <summary>How many steps since warm-up were so fast that they had to be cut short.</summary>
    public int Clipped { get; set; }

    /// <summary>The sums of the sampler's check on itself.</summary>
    public List<double[]> Batches { get; set; } = [];
}

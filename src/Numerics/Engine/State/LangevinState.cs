namespace SparseLme.Numerics.Engine;

/// <summary>
/// What one chain of the sampler by the score carries from sweep to sweep, besides its χ.
/// </summary>
[MemoryPackable]
internal sealed partial class LangevinState
{
    // So that what the new rows change is learnt by the end of warm-up.
    private const int MostInherited = 100;

    public int Sweeps { get; set; }

    /// <summary>How many sweeps of an earlier run the running means began with.</summary>
    public int InheritedSweeps { get; set; }

    /// <summary>How many of its own sweeps followed the climb.</summary>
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
    /// From the latest products, for each parameter: the factor on the controls of the first half
    /// of the individuals, and that on the second's.
    /// </summary>
    public double[] Gains { get; set; } = [];

    /// <summary>Likewise, the covariance of the gradient's noise.</summary>
    public double[] Noise { get; set; } = [];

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

    /// <summary>
    /// The start of a run on a few more rows, with the curvature that this one has learnt.
    /// </summary>
    public LangevinState Continuation() =>
        new()
        {
            InheritedSweeps = Math.Min(InheritedSweeps + Sweeps, MostInherited),
            Smoothed = Smoothed,
            Instant = Instant,
            PriorCurvatures = PriorCurvatures,
            StretchOffsets = StretchOffsets,
        };
}

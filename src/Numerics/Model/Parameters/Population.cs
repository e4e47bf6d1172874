namespace SparseLme.Numerics.Model;

/// <summary>
/// χ, the parameters that all individuals share, in the working units of
/// <see cref="Standardisation"/>.
/// </summary>
[MemoryPackable]
internal sealed partial record Population
{
    /// <summary>For a round that needs no χ.</summary>
    public static Population Empty { get; } = new() { Fixed = [] };

    /// <summary>ζ.</summary>
    public required double[] Fixed { get; init; }

    /// <summary>ψ: an individual's intercept has variance ψσ².</summary>
    public double InterceptVariance { get; init; }

    /// <summary>g: a selected coefficient has variance gσ².</summary>
    public double SlabVariance { get; init; }

    /// <summary>a, the shape of the inverse gamma law of σ².</summary>
    public double VarianceShape { get; init; }

    /// <summary>b, its scale.</summary>
    public double VarianceScale { get; init; }

    /// <summary>a₁, of the beta law of an individual's inclusion rate.</summary>
    public double InclusionA { get; init; }

    /// <summary>b₁.</summary>
    public double InclusionB { get; init; }

    /// <summary>c.</summary>
    public double Skewness { get; init; }

    /// <summary>f.</summary>
    public double Df { get; init; }

    /// <summary>ω, for each <see cref="StateTerm"/>, in units of σ².</summary>
    public double[] StateVariances { get; init; } = [];

    /// <summary>ℓ, for each of them, as a share of the longest that it may be.</summary>
    public double[] StateLengths { get; init; } = [];

    /// <summary>Each slope's variance, in units of σ².</summary>
    public double[] SlopeVariances { get; init; } = [];

    /// <summary>
    /// The length of a <see cref="SmoothTerm"/>, if the model has one, as a share of its longest.
    /// </summary>
    public double[] SmoothLengths { get; init; } = [];

    /// <summary>The partial correlations of <see cref="EffectCovariance"/>.</summary>
    public double[] SlopeCorrelations { get; init; } = [];

    /// <summary>
    /// s², for each effect of each of the other grouping factors. The levels' own effects are too
    /// many for a trace, and are in the chain's state.
    /// </summary>
    public double[] GroupVariances { get; init; } = [];

    /// <summary>The partial correlations among each factor's effects.</summary>
    public double[] GroupCorrelations { get; init; } = [];

    /// <summary>τ², for each <see cref="PenaltyTerm"/>.</summary>
    public double[] CurveVariances { get; init; } = [];

    /// <summary>Those between the categories of an ordinal result, in order.</summary>
    public double[] Thresholds { get; init; } = [];

    /// <summary>λ, for each column of a <see cref="ScaleTerm"/>.</summary>
    public double[] ScaleEffects { get; init; } = [];

    /// <summary>κ, for each column of a <see cref="SigmaSlopeTerm"/>.</summary>
    public double[] SigmaSlopes { get; init; } = [];

    /// <summary>
    /// What brings <see cref="SigmaCentre"/> to the mean σ of the fit's own individuals. A run
    /// learns it as it goes.
    /// </summary>
    public double CentreRatio { get; init; } = 1;

    /// <summary>
    /// The slopes of σ/σ̄ for a <see cref="GroupCentring"/>. They say how a draw is recorded, and
    /// the sampler never reads them.
    /// </summary>
    public double[] CentreSlopes { get; init; } = [];

    /// <summary>
    /// In a recorded draw, the standard deviation of the individuals' σ. The sampler never reads
    /// it.
    /// </summary>
    public double SigmaSpread { get; init; }

    /// <summary>
    /// In a recorded draw, the σ² that turns each variance in Ψ into one in working units. The
    /// sampler never reads it.
    /// </summary>
    public double[] EffectScales { get; init; } = [];

    /// <summary>h.</summary>
    [MemoryPackIgnore]
    public double InclusionRate => InclusionA / InclusionSum;

    [MemoryPackIgnore]
    public double InclusionSum => InclusionA + InclusionB;

    /// <summary>b/a, the harmonic mean of σ².</summary>
    [MemoryPackIgnore]
    public double ErrorVariance => VarianceScale / VarianceShape;

    /// <summary>
    /// σ̄, the σ at which ζ holds. The root is the series of E σ in 1/a, which unlike E σ is finite
    /// for every a.
    /// </summary>
    [MemoryPackIgnore]
    public double SigmaCentre =>
        CentreRatio
        * Math.Sqrt(ErrorVariance * (1 + (0.75 + 0.56 / VarianceShape) / VarianceShape));

    /// <summary>
    /// About the standard deviation of σ, but not zero where all are alike. The data fix κ times
    /// this, so the samplers move that.
    /// </summary>
    [MemoryPackIgnore]
    public double SigmaSlopeUnit => Math.Sqrt(ErrorVariance * (0.25 / VarianceShape + 0.0025));

    public Population WithInclusion(double rate, double sum) =>
        this with
        {
            InclusionA = rate * sum,
            InclusionB = (1 - rate) * sum,
        };

    public Population WithVariances(double shape, double errorVariance) =>
        this with
        {
            VarianceShape = shape,
            VarianceScale = shape * Math.Max(errorVariance, Parameters.ErrorVariance.Low),
        };

    public Population Raised(double rise) =>
        this with
        {
            Fixed = [Fixed[0] + rise, .. Fixed.AsSpan(1)],
        };
}

using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// The quantities with mean zero that carry most of the scores' noise. A bar means that the row's
/// own latents are summed out; u is the slope of the likelihood in a row's mean, w its second
/// derivative over the likelihood, and e and v are the row's cavity.
/// </summary>
internal enum Control
{
    /// <summary>∂/∂ log σ of the log posterior, given the latents.</summary>
    Sigma,

    /// <summary>Σ (u − ū).</summary>
    Pull,

    /// <summary>Σ (u − ū) e.</summary>
    PullByError,

    /// <summary>Σ (w − w̄) v.</summary>
    CurveByBlur,

    /// <summary>Σ (γ − π), where π is the chance of γ given all the others.</summary>
    Selection,

    /// <summary>The derivative for rescaling every d.</summary>
    HalfNormals,

    // The six above times log(b/aσ²), which serve a.
    TiltedSigma,
    TiltedPull,
    TiltedPullByError,
    TiltedCurveByBlur,
    TiltedSelection,
    TiltedHalfNormals,

    /// <summary>Σ (w − w̄).</summary>
    Curve,

    /// <summary>The score of c given the rows' latents, less that with them summed out.</summary>
    Skewness,

    /// <summary>The same for log f.</summary>
    Df,

    /// <summary>Σ (γ − π) times the column's score of log g.</summary>
    SelectionBySize,

    /// <summary>The beta-binomial's score of logit h, less ours.</summary>
    InclusionRate,

    /// <summary>The same for log(a₁ + b₁).</summary>
    InclusionSum,

    /// <summary>∂/∂ logit hᵢ of the log posterior.</summary>
    OwnRate,
}

/// <summary>
/// The coordinates in which an individual gives its score, after the controls. Each state term's
/// log ω and log ℓ, the entries of Ψ, the weight of each input in λ′z, κ and σ̄ follow them.
/// </summary>
internal enum Score
{
    Intercept = Control.OwnRate + 1,
    LogSlabVariance,
    LogitInclusionRate,
    LogInclusionSum,
    LogVarianceShape,
    LogErrorVariance,
    Skewness,
    LogDf,
}

/// <summary>
/// The vector of controls and scores that each individual adds to a round's sums.
/// </summary>
internal static class ScoreLayout
{
    public const int Controls = (int)Score.Intercept;

    public const int StateTerms = (int)Score.LogDf + 1;

    /// <summary>
    /// The scores from which γ is summed out, each with the control that puts it back.
    /// </summary>
    public static (Score Score, Control Control)[] OfSelection { get; } =
    [
        (Score.LogitInclusionRate, Control.InclusionRate),
        (Score.LogInclusionSum, Control.InclusionSum),
        (Score.LogSlabVariance, Control.SelectionBySize),
    ];

    /// <summary>Where the lower triangle of Ψ begins, row by row.</summary>
    public static int Covariances(ModelSpec model) => StateTerms + 2 * model.Own.States.Length;

    public static int ScaleEffects(ModelSpec model) =>
        Covariances(model) + (model.Own.SlopeCount + 1) * (model.Own.SlopeCount + 2) / 2;

    public static int SigmaSlopes(ModelSpec model) =>
        ScaleEffects(model) + (model.Row.Scale?.InputCount() ?? 0);

    public static int Length(ModelSpec model) =>
        SigmaSlopes(model) + (model.Own.SigmaSlopes?.Names.Length + 1 ?? 0);

    [MethodImpl(Simd.Inline)]
    public static ref Singles At(this Span<Singles> vector, Control control) =>
        ref vector[(int)control];

    [MethodImpl(Simd.Inline)]
    public static ref Singles At(this Span<Singles> vector, Score score) => ref vector[(int)score];

    /// <summary>χ in the coordinates of the scores.</summary>
    public static double[] Coordinates(ModelSpec model, Population chi)
    {
        var covariance = new EffectCovariance(chi);
        return
        [
            chi.Fixed[0],
            Math.Log(chi.SlabVariance),
            Math.Log(chi.InclusionA / chi.InclusionB),
            Math.Log(chi.InclusionSum),
            Math.Log(chi.VarianceShape),
            Math.Log(chi.ErrorVariance),
            chi.Skewness,
            Math.Log(chi.Df),
            .. chi
                .StateVariances.Zip(chi.StateLengths)
                .SelectMany(term => new[] { Math.Log(term.First), Math.Log(term.Second) }),
            .. Enumerable
                .Range(0, covariance.Size)
                .SelectMany(row =>
                    Arrays.Of(row + 1, column => covariance.Covariance(row, column))
                ),
            .. model.Row.ScaleWeights(chi),
            .. chi.SigmaSlopes,
            .. chi.SigmaSlopes.Length > 0 ? [chi.SigmaCentre] : Array.Empty<double>(),
        ];
    }
}

using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// What the blocks of a <see cref="ScoreRound"/> need of its χ. Its shards share it.
/// </summary>
internal sealed class ScoreModel(
    ModelSpec model,
    Population chi,
    ErrorLaw law,
    EffectCovariance covariance
)
{
    private const double Nudge = 1e-5;

    // The digammas of the beta-binomial's score.
    private readonly float[] _ofA = Harmonics(chi.InclusionA, model);
    private readonly float[] _ofB = Harmonics(chi.InclusionB, model);
    private readonly float[] _ofSum = Harmonics(chi.InclusionSum, model);
    private readonly (double Constant, double Factor) _dfScore = law.Symmetric.DfScore;

    public ModelSpec Spec => model;

    public Population Chi => chi;

    public ErrorLaw Law => law;

    /// <inheritdoc cref="RowModel.OutcomeLaw"/>
    public OutcomeLaw OutcomeLaw => model.Row.OutcomeLaw(chi);

    public EffectCovariance Covariance => covariance;

    public LanePrior Prior { get; } =
        new(
            [.. Enumerable.Repeat(chi, Block.Size)],
            [.. Enumerable.Repeat(covariance, Block.Size)]
        );

    public bool IsSkewed { get; } = model.Row.Family.IsSkewed;

    /// <summary>The law of ρ, or null if ρ is always 1.</summary>
    public ScaleMixture? Mixture { get; } = model.Row.Family.IsMixture ? law.Symmetric : null;

    /// <summary>Null for errors without latents.</summary>
    public BlurredErrors? Blurred => model.Row.Family.HasLatents ? field ??= new(law) : null;

    public BetaQuantiles Rates { get; } = new(chi.InclusionA, chi.InclusionB);

    /// <inheritdoc cref="ScaleTerm.InputWeights"/>
    public float[] ScaleWeights { get; } = Narrowed(model.Row.ScaleWeights(chi));

    /// <summary>κ.</summary>
    public float[] SigmaSlopes { get; } = Narrowed(chi.SigmaSlopes);

    /// <summary>σ̄.</summary>
    public double SigmaCentre { get; } = chi.SigmaCentre;

    /// <summary>The slope of δ in c.</summary>
    public float LoadingBySkewness { get; } = (float)(1 / (law.Inflation * law.Sharpness));

    /// <summary>The slope of the law's offset in c.</summary>
    public double OffsetBySkewness { get; } =
        OffsetSlope(model, nudge => chi with { Skewness = chi.Skewness + nudge });

    public double OffsetByLogDf { get; } =
        OffsetSlope(model, nudge => chi with { Df = chi.Df * (1 + nudge) });

    /// <summary>
    /// For a gamma variable x of mean 1 and shape a, the score of a is this plus log x + 1 − x.
    /// </summary>
    public float ShapeConstant { get; } =
        (float)(Math.Log(chi.VarianceShape) - Special.DiGamma(chi.VarianceShape));

    /// <inheritdoc cref="ErrorLaw.MeanGiven"/>
    [MethodImpl(Simd.Inline)]
    public Singles MeanGiven(Singles halfNormal) =>
        halfNormal * (float)law.Loading - (float)law.Offset;

    /// <summary>The slope in log f of the log density of ρ.</summary>
    [MethodImpl(Simd.Inline)]
    public Singles DfScore(Singles precision) =>
        (SingleMath.Log(precision) + (1 - precision)) * (float)_dfScore.Factor
        + (float)(_dfScore.Constant - _dfScore.Factor);

    /// <summary>The beta-binomial's scores of log a₁ and log b₁.</summary>
    [MethodImpl(Simd.Hot)]
    public (Singles ByLogA, Singles ByLogB) SizeScores(Singles size, Singles columns)
    {
        var ofAll = LaneMath.Gather(_ofSum, Vector256.ConvertToInt32(columns));
        var ofIncluded = LaneMath.Gather(_ofA, Vector256.ConvertToInt32(size));
        var ofOthers = LaneMath.Gather(_ofB, Vector256.ConvertToInt32(columns - size));
        return (
            (ofIncluded - ofAll) * (float)chi.InclusionA,
            (ofOthers - ofAll) * (float)chi.InclusionB
        );
    }

    private static float[] Narrowed(double[] values) =>
        Array.ConvertAll(values, value => (float)value);

    private static double OffsetSlope(ModelSpec model, Func<double, Population> nudged) =>
        (model.Row.Family.Offset(nudged(Nudge)) - model.Row.Family.Offset(nudged(-Nudge)))
        / (2 * Nudge);

    /// <summary>Σ 1/(x + k) over k below each count.</summary>
    private static float[] Harmonics(double x, ModelSpec model)
    {
        var sums = new double[model.Own.SelectableCount + 1];
        for (var k = 1; k < sums.Length; k++)
        {
            sums[k] = sums[k - 1] + 1 / (x + (k - 1));
        }

        return Narrowed(sums);
    }
}

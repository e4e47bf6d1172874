using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// What the individuals of a <see cref="ScoreRound"/> need of its χ. Its shards share it.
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
    private readonly double[] _ofA = Harmonics(chi.InclusionA, model);
    private readonly double[] _ofB = Harmonics(chi.InclusionB, model);
    private readonly double[] _ofSum = Harmonics(chi.InclusionSum, model);

    public ModelSpec Spec => model;

    public Population Chi => chi;

    public ErrorLaw Law => law;

    public EffectCovariance Covariance => covariance;

    public bool IsSkewed { get; } = model.Row.Family.IsSkewed;

    /// <summary>Null for errors without latents.</summary>
    public BlurredErrors? Blurred { get; } = model.Row.Family.HasLatents ? new(law) : null;

    public BetaQuantiles Rates { get; } = new(chi.InclusionA, chi.InclusionB);

    /// <summary>The slope of the law's offset in c.</summary>
    public double OffsetBySkewness { get; } =
        OffsetSlope(model, nudge => chi with { Skewness = chi.Skewness + nudge });

    public double OffsetByLogDf { get; } =
        OffsetSlope(model, nudge => chi with { Df = chi.Df * (1 + nudge) });

    /// <inheritdoc cref="ScaleMixture.DfScore"/>
    public (double Constant, double Factor) DfScore { get; } = law.Symmetric.DfScore;

    /// <summary>
    /// For a gamma variable x of mean 1 and shape a, the score of a is this plus log x − x.
    /// </summary>
    public double ShapeConstant { get; } =
        Math.Log(chi.VarianceShape) + 1 - Special.DiGamma(chi.VarianceShape);

    /// <summary>The beta-binomial's scores of log a₁ and log b₁.</summary>
    [MethodImpl(Simd.Inline)]
    public (double ByLogA, double ByLogB) SizeScores(int size, int columns) =>
        (
            chi.InclusionA * (_ofA[size] - _ofSum[columns]),
            chi.InclusionB * (_ofB[columns - size] - _ofSum[columns])
        );

    private static double OffsetSlope(ModelSpec model, Func<double, Population> nudged) =>
        (model.Row.Family.Offset(nudged(Nudge)) - model.Row.Family.Offset(nudged(-Nudge)))
        / (2 * Nudge);

    /// <summary>Σ 1/(x + k) over k below each count.</summary>
    private static double[] Harmonics(double x, ModelSpec model)
    {
        var sums = new double[model.Own.SelectableCount + 1];
        for (var k = 1; k < sums.Length; k++)
        {
            sums[k] = sums[k - 1] + 1 / (x + (k - 1));
        }

        return sums;
    }
}

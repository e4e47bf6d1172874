using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// What the individuals of a <see cref="ScoreRound"/> need of its χ. Its shards share it.
/// </summary>
internal sealed class ScoreModel
{
    private const double Nudge = 1e-5;

    // Σ 1/(x + k) over k below each count, for x = a₁, b₁ and a₁ + b₁: the digammas of the
    // beta-binomial's score.
    private readonly (double A, double B, double Sum)[] _harmonics;

    public ScoreModel(ModelSpec model, Population chi, ErrorLaw law, EffectCovariance covariance)
    {
        var family = model.Family;
        Spec = model;
        Chi = chi;
        Law = law;
        Covariance = covariance;
        IsSkewed = family.IsSkewed;
        HasHeavyTails = family.HasHeavyTails;
        FadingVariance = chi.FadingVariances is [var variance] ? variance : 0;
        FadingRate = chi.FadingLengths is [var length] ? 1 / length : 0;
        Blurred = family.HasLatents ? new(Law, HasHeavyTails ? chi.Df : null) : null;
        Rates = new(chi.InclusionA, chi.InclusionB);
        PrecisionShape = new(chi.Df / 2 + family.ShapePerRow);
        OffsetBySkewness =
            (
                family.Offset(chi.Skewness + Nudge, chi.Df)
                - family.Offset(chi.Skewness - Nudge, chi.Df)
            ) / (2 * Nudge);
        OffsetByLogDf =
            (
                family.Offset(chi.Skewness, chi.Df * (1 + Nudge))
                - family.Offset(chi.Skewness, chi.Df * (1 - Nudge))
            ) / (2 * Nudge);
        DfConstant = GammaConstant(chi.Df / 2);
        ShapeConstant = GammaConstant(chi.VarianceShape);
        _harmonics = new (double, double, double)[model.SelectableCount + 1];
        for (var count = 0; count < model.SelectableCount; count++)
        {
            var (a, b, sum) = _harmonics[count];
            _harmonics[count + 1] = (
                a + 1 / (chi.InclusionA + count),
                b + 1 / (chi.InclusionB + count),
                sum + 1 / (chi.InclusionSum + count)
            );
        }
    }

    public ModelSpec Spec { get; }

    public Population Chi { get; }

    public ErrorLaw Law { get; }

    public EffectCovariance Covariance { get; }

    public bool IsSkewed { get; }

    public bool HasHeavyTails { get; }

    /// <summary>ω, or 0 without form.</summary>
    public double FadingVariance { get; }

    /// <summary>1/ℓ.</summary>
    public double FadingRate { get; }

    /// <summary>Null for errors without latents.</summary>
    public BlurredErrors? Blurred { get; }

    public BetaQuantiles Rates { get; }

    /// <summary>Of ρ given the error and d.</summary>
    public GammaShape PrecisionShape { get; }

    public double OffsetBySkewness { get; }

    public double OffsetByLogDf { get; }

    /// <inheritdoc cref="GammaConstant"/>
    public double DfConstant { get; }

    /// <inheritdoc cref="GammaConstant"/>
    public double ShapeConstant { get; }

    /// <summary>The beta-binomial's scores of log a₁ and log b₁.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (double ByLogA, double ByLogB) SizeScores(int size, int columns) =>
        (
            Chi.InclusionA * (_harmonics[size].A - _harmonics[columns].Sum),
            Chi.InclusionB * (_harmonics[columns - size].B - _harmonics[columns].Sum)
        );

    /// <summary>
    /// For a gamma variable x of mean 1, the score of its shape is this plus log x − x.
    /// </summary>
    private static double GammaConstant(double shape) =>
        Math.Log(shape) + 1 - Special.DiGamma(shape);
}

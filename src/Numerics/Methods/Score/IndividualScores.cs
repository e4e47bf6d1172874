using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// An individual's scores and controls, from its cavities. By Fisher's identity each score has,
/// over the individual's posterior, the gradient of its log marginal likelihood as its mean.
/// </summary>
internal static class IndividualScores
{
    // What a row tells of log σ², against the prior's a. It only lessens noise, and any value would
    // leave the scores unbiased.
    private const double InformationPerRow = 0.4;

    // Precisions are multiplied, which is quicker than adding their logs, while their product stays
    // in range.
    private const double LeastProduct = 1e-100;

    /// <summary>
    /// The prior's share in what is known of the σ of an individual with so many rows.
    /// </summary>
    public static double PriorShare(Population chi, double rows) =>
        chi.VarianceShape / (chi.VarianceShape + InformationPerRow * rows);

    /// <summary>This also leaves each row's slope in its scale with its cavity.</summary>
    [MethodImpl(Simd.Hot)]
    public static void OfRows(
        Span<double> scores,
        ReadOnlySpan<Site> sites,
        SampledRow[] rows,
        BlurredRows cavities,
        ScoreModel model,
        double perScale
    )
    {
        var law = model.Law;
        var blurred = model.Blurred;
        var loading = law.Loading;
        var perInflation = 1 / law.Inflation;
        var halfDf = model.HasHeavyTails ? model.Chi.Df / 2 : 0;
        var (byHalfNormal, byNoise) = model.IsSkewed
            ? (perInflation / law.Sharpness, law.Skewness * perInflation)
            : (0, 0);
        Quad summed = default;
        Quad gaps = default;
        Quad weighted = default;
        double sigma = 0;
        double intercept = 0;
        double halfNormals = 0;
        double logPrecisions = 0;
        double product = 1;
        for (var at = 0; at < sites.Length; at++)
        {
            ref readonly var site = ref sites[at];
            if (site.Row == TimeStep.Centre)
            {
                continue;
            }

            ref var row = ref rows[site.Row];
            var pull = site.Pull;
            var error = cavities.Errors[at];
            var blur = cavities.Blurs[at];
            var curve = pull * pull - site.CavityPrecision;

            // As the table has them, but given the row's latents. The last lacks its log ρ.
            var given = Vector256.Create(
                -pull,
                curve,
                pull * row.HalfNormal * byHalfNormal - curve * site.Noise * byNoise,
                halfDf * (model.DfConstant - row.Precision)
            );
            if (blurred is not null && blurred.TryAt(cavities.Places[at], out var slopes))
            {
                product *= row.Precision;
                if (product is < LeastProduct or > 1 / LeastProduct)
                {
                    logPrecisions = logPrecisions + Math.Log(product);
                    product = 1;
                }
            }
            else
            {
                slopes = given;
                summed += Vector256.Create(0, 0, 0, halfDf * Math.Log(row.Precision));
            }

            var factors = Vector256.Create(error - law.Offset, blur, 0, 0);
            summed += slopes;
            gaps += given - slopes;
            weighted += (given - slopes) * factors;
            cavities.ByLogScale[at] = -1 - slopes[0] * (error - law.Offset) - slopes[1] * blur;
            intercept -= slopes[0] * site.PerRowScale;
            sigma += pull * row.Residual * site.PerRowScale * perScale - 1;
            halfNormals +=
                row.Precision * row.HalfNormal * row.HalfNormal
                - 1
                - pull * loading * row.HalfNormal;
        }

        scores.At(Control.Sigma) = sigma;
        scores.At(Control.Pull) = -gaps[0];
        scores.At(Control.Curve) = gaps[1];
        scores.At(Control.PullByError) = -weighted[0];
        scores.At(Control.CurveByBlur) = weighted[1];
        scores.At(Score.Intercept) = intercept * perScale;
        if (model.IsSkewed)
        {
            scores.At(Control.HalfNormals) = halfNormals;
            scores.At(Control.Skewness) = gaps[2];
            scores.At(Score.Skewness) = summed[2] + summed[0] * model.OffsetBySkewness;
        }

        scores.At(Control.Df) = gaps[3] + halfDf * (logPrecisions + Math.Log(product));
        scores.At(Score.LogDf) = summed[3] + summed[0] * model.OffsetByLogDf;
    }

    /// <summary>
    /// λ, with σ held: the sum of z times each row's slope in log s. This follows
    /// <see cref="OfRows"/>.
    /// </summary>
    /// <param name="inputs">Zeros, one for each input of the term.</param>
    [MethodImpl(Simd.Hot)]
    public static void OfScaleEffects(
        Span<double> scores,
        IndividualDesign design,
        ReadOnlySpan<Site> sites,
        BlurredRows cavities,
        ModelSpec model,
        Span<double> inputs
    )
    {
        for (var at = 0; at < sites.Length; at++)
        {
            if (sites[at].Row != TimeStep.Centre)
            {
                design.AddScaleInputs(inputs, cavities.ByLogScale[at], sites[at].Row);
            }
        }

        model.Scale!.WriteColumns(inputs, scores[ScoreLayout.ScaleEffects(model)..]);
    }

    /// <summary>
    /// κ and σ̄, through each row's mean, which has (σ − σ̄)x′κ. They take u and not ū: over an
    /// individual's rows the u all but cancel, and the noise in the ū does not.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static void OfSigmaSlopes(
        Span<double> scores,
        IndividualDesign design,
        ReadOnlySpan<Site> sites,
        double sigma,
        ScoreModel model
    )
    {
        var slopes = scores.Slice(
            ScoreLayout.SigmaSlopes(model.Spec),
            model.Chi.SigmaSlopes.Length
        );
        for (var at = 0; at < sites.Length; at++)
        {
            if (sites[at].Row != TimeStep.Centre)
            {
                Simd.AddScaled(
                    slopes,
                    sites[at].Pull * sites[at].PerRowScale / sigma,
                    design.LeanRow(sites[at].Row)
                );
            }
        }

        scores[^1] = -Simd.Dot(slopes, model.Chi.SigmaSlopes);
        Simd.SetScaled(slopes, sigma - model.Chi.SigmaCentre, slopes);
    }

    /// <summary>
    /// h and a₁ + b₁ act through hᵢ, at its quantile. The beta-binomial's own score is far noisier
    /// as h nears 1.
    /// </summary>
    /// <param name="rate">hᵢ.</param>
    /// <param name="rest">1 − hᵢ.</param>
    [MethodImpl(Simd.Hot)]
    public static void OfColumns(
        Span<double> scores,
        ReadOnlySpan<ColumnCavity> cavities,
        ReadOnlySpan<bool> included,
        int size,
        double rate,
        double rest,
        ScoreModel model
    )
    {
        double slope = 0;
        double slab = 0;
        double surprises = 0;
        double sized = 0;
        for (var column = 0; column < cavities.Length; column++)
        {
            var against = cavities[column].OddsAgainst;
            var perMass = 1 / (rate + rest * against);
            var surprise = (included[column + 1] ? 1 : 0) - rate * perMass;
            slope += (1 - against) * perMass;
            slab += rate * perMass * cavities[column].SlabScore;
            surprises += surprise;
            sized += surprise * cavities[column].SlabScore;
        }

        var a = model.Chi.InclusionA;
        var b = model.Chi.InclusionB;
        var (byA, byB) = model.Rates.Slopes(rate, rest);
        var (countedA, countedB) = model.SizeScores(size, cavities.Length);
        scores.At(Score.LogSlabVariance) = slab;
        scores.At(Score.LogitInclusionRate) = slope * (byA * b - byB * a) / (a + b);
        scores.At(Score.LogInclusionSum) = slope * (byA + byB);
        scores.At(Control.Selection) = surprises;
        scores.At(Control.SelectionBySize) = sized;
        scores.At(Control.InclusionRate) =
            (countedA * b - countedB * a) / (a + b) - scores.At(Score.LogitInclusionRate);
        scores.At(Control.InclusionSum) = countedA + countedB - scores.At(Score.LogInclusionSum);
        scores.At(Control.OwnRate) = slope * rate * rest + a * rest - b * rate;
    }

    /// <summary>
    /// ½(rr′ − N) at the start, where an entry below the diagonal stands for two.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static void OfCovariances(Span<double> scores, ISiteSolver solver, SystemMatrices system)
    {
        for (
            int effect = 0, at = ScoreLayout.Covariances;
            effect < system.FirstColumn - SystemMatrices.Intercept;
            effect++
        )
        {
            for (var other = 0; other <= effect; other++)
            {
                scores[at++] =
                    (solver.Pull(effect) * solver.Pull(other) - solver.Precision(effect, other))
                    * (other == effect ? 0.5 : 1);
            }
        }
    }

    /// <summary>
    /// a, b and λ, after all the other scores. Where the prior says more of σ than the rows do, σ
    /// follows these parameters, and otherwise it is held. That only adds a multiple of a control.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static void OfScales(
        Span<double> scores,
        IndividualDesign design,
        double sigma,
        ScoreModel model
    )
    {
        if (model.Spec.HasCommonScale)
        {
            scores.At(Score.LogErrorVariance) = scores.At(Control.Sigma) / 2;
            scores.At(Control.Sigma) = 0;
            return;
        }

        var shape = model.Chi.VarianceShape;
        var precision = model.Chi.ErrorVariance / (sigma * sigma);
        var log = Math.Log(precision);
        var followed = PriorShare(model.Chi, design.RowCount);
        var bySigma = scores.At(Control.Sigma) -= 2 * shape * (1 - precision);
        Simd.SetScaled(scores[(int)Control.TiltedSigma..], log, scores[..(int)Control.TiltedSigma]);
        scores.At(Control.TiltedSigma) -= 2;
        scores.At(Score.LogErrorVariance) = shape * (1 - precision) + followed * bySigma / 2;
        scores.At(Score.LogVarianceShape) =
            shape * (model.ShapeConstant + log - precision)
            + followed * scores.At(Control.TiltedSigma) / 4;
        Simd.AddScaled(
            scores[ScoreLayout.ScaleEffects(model.Spec)..],
            -(1 - followed) * bySigma,
            design.ScaleColumns
        );
    }
}

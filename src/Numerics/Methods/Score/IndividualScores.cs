using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;
using static SparseLme.Numerics.Methods.Score.BlurredErrors;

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
        var (dfConstant, dfFactor) = model.DfScore;

        // Given its latents a row has the mean δd and the variance 1/kρ. These are ∂δ/∂c, and half
        // of ∂ log k/∂c.
        var byHalfNormal = model.IsSkewed ? 1 / (law.Inflation * law.Sharpness) : 0;
        var byNoise = law.Skewness / law.Inflation;
        var summed = Quad.Zero;
        var gaps = Quad.Zero;
        var weightedGaps = Quad.Zero;
        var precisions = new LogProduct();
        var bySigma = 0.0;
        var byIntercept = 0.0;
        var byHalfNormals = 0.0;
        for (var at = 0; at < sites.Length; at++)
        {
            ref readonly var site = ref sites[at];
            if (site.Row == TimeStep.Centre)
            {
                continue;
            }

            ref var row = ref rows[site.Row];
            var pull = site.Pull;
            var error = cavities.Errors[at] - law.Offset;
            var blur = cavities.Blurs[at];
            var curve = pull * pull - site.CavityPrecision;

            // In the lanes of the table, but given the row's latents. The last lacks its log ρ.
            var given = Vector256.Create(
                -pull,
                curve,
                pull * row.HalfNormal * byHalfNormal - curve * site.Noise * byNoise,
                dfConstant - dfFactor * row.Precision
            );
            if (model.Blurred is { } table && table.TryAt(cavities.Places[at], out var slopes))
            {
                precisions.Multiply(row.Precision);
            }
            else
            {
                slopes = given;
                summed += Vector256.Create(0, 0, 0, dfFactor * Math.Log(row.Precision));
            }

            summed += slopes;
            gaps += given - slopes;
            weightedGaps += (given - slopes) * Vector256.Create(error, blur, 0, 0);
            cavities.ByLogScale[at] = -1 - slopes[Slope] * error - slopes[Curve] * blur;
            byIntercept -= slopes[Slope] * site.PerRowScale;
            bySigma += pull * row.Residual * site.PerRowScale * perScale - 1;
            byHalfNormals +=
                row.Precision * row.HalfNormal * row.HalfNormal
                - 1
                - pull * law.Loading * row.HalfNormal;
        }

        scores.At(Control.Sigma) = bySigma;
        scores.At(Control.Pull) = -gaps[Slope];
        scores.At(Control.Curve) = gaps[Curve];
        scores.At(Control.PullByError) = -weightedGaps[Slope];
        scores.At(Control.CurveByBlur) = weightedGaps[Curve];
        scores.At(Score.Intercept) = byIntercept * perScale;
        if (model.IsSkewed)
        {
            scores.At(Control.HalfNormals) = byHalfNormals;
            scores.At(Control.Skewness) = gaps[BySkewness];
            scores.At(Score.Skewness) = summed[BySkewness] + summed[Slope] * model.OffsetBySkewness;
        }

        scores.At(Control.Df) = gaps[ByLogDf] + dfFactor * precisions.Log;
        scores.At(Score.LogDf) = summed[ByLogDf] + summed[Slope] * model.OffsetByLogDf;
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

        model.Row.Scale!.WriteColumns(inputs, scores[ScoreLayout.ScaleEffects(model)..]);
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
    /// The state terms' parameters; and Ψ, by ½(rr′ − N) at the start, where an entry below the
    /// diagonal stands for two.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static void OfStates(
        Span<double> scores,
        ISiteSolver solver,
        SystemMatrices system,
        ScoreModel model
    )
    {
        foreach (ref var site in system.Sites)
        {
            var next = ScoreLayout.StateTerms;
            foreach (ref var step in system.TermSteps(site))
            {
                scores[next++] += step.VarianceScore;
                scores[next++] += step.LengthScore;
            }
        }

        var at = ScoreLayout.Covariances(model.Spec);
        for (var effect = 0; effect < model.Covariance.Size; effect++)
        {
            for (var other = 0; other <= effect; other++)
            {
                var score =
                    solver.Pull(effect) * solver.Pull(other) - solver.Precision(effect, other);
                scores[at++] = other == effect ? score / 2 : score;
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
        var bySigma = scores.At(Control.Sigma) - 2 * shape * (1 - precision);
        scores.At(Control.Sigma) = bySigma;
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

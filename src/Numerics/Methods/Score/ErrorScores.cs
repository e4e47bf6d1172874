using static SparseLme.Numerics.Basics.LaneMath;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>The scores and controls that are sums over a block's rows.</summary>
internal sealed class ErrorScores(
    BlockSweep sweep,
    MeanSmoother means,
    PrecisionSmoother precisions
)
{
    private RowCavity[] _rows = [];

    [MethodImpl(Simd.Hot)]
    public void Add(Span<Singles> scores)
    {
        var model = sweep.Model;
        var rows = Simd.Scratch(ref _rows, sweep.System.StepCount);
        for (var step = 0; step < rows.Length; step++)
        {
            Load(step, ref rows[step]);
        }

        foreach (ref var row in rows)
        {
            model.Blurred?.Replace(
                row.Error + (float)model.Law.Offset,
                row.Blur,
                row.IsRow,
                ref row.Summed
            );
        }

        AddErrorScores(scores, rows);
        if (model.ScaleWeights.Length > 0)
        {
            AddScaleEffects(scores[ScoreLayout.ScaleEffects(model.Spec)..], rows);
        }

        if (model.SigmaSlopes.Length > 0)
        {
            AddSigmaSlopes(scores[ScoreLayout.SigmaSlopes(model.Spec)..], rows);
        }
    }

    /// <summary>
    /// Given its latents a row has the mean δd and the variance 1/kρ, so c acts through δ and k.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void Load(int step, ref RowCavity cavity)
    {
        var model = sweep.Model;
        var law = model.Law;
        ref var row = ref sweep.Chain.Rows[step];
        ref var system = ref sweep.System.Step(step);
        var isRow = sweep.Team.Block.Steps[step].IsRow;
        var variance = Lanes.One / (precisions.Precisions[step] + (Lanes.One - system.IsRow));
        var perScale = 1 / row.Scale;
        var innovation = (means.Pulls[step] * variance).Narrow() * perScale;
        var precision = precisions.Precisions[step].Narrow() * row.Scale * row.Scale;
        var pull = (innovation * precision) & isRow;
        var curve = (pull * pull - precision) & isRow;
        var noise = 1 / (row.Precision * (float)law.Inflation);

        cavity.IsRow = isRow;
        cavity.PerScale = perScale;
        cavity.Error = (innovation + model.MeanGiven(row.HalfNormal)) & isRow;
        cavity.Blur = ((variance - system.Noise).Narrow().AtLeast(0) * perScale * perScale) & isRow;
        cavity.Given.Slope = -pull;
        cavity.Given.Curve = curve;
        cavity.Given.BySkewness =
            pull * row.HalfNormal * model.LoadingBySkewness
            - curve * noise * (float)(law.Skewness / law.Inflation);
        cavity.Given.ByLogDf = model.DfScore(row.Precision) & isRow;
        cavity.Summed = cavity.Given;
        cavity.ByHalfNormal =
            (row.HalfNormal * (row.Precision * row.HalfNormal - pull * (float)law.Loading) - 1)
            & isRow;
    }

    [MethodImpl(Simd.Hot)]
    private void AddErrorScores(Span<Singles> scores, Span<RowCavity> rows)
    {
        var model = sweep.Model;
        var slopes = Singles.Zero;
        foreach (ref var row in rows)
        {
            var slopeGap = row.Summed.Slope - row.Given.Slope;
            var curveGap = row.Given.Curve - row.Summed.Curve;
            slopes += row.Summed.Slope;
            scores.At(Score.Intercept) -= row.Summed.Slope * row.PerScale;
            scores.At(Control.Pull) += slopeGap;
            scores.At(Control.PullByError) += slopeGap * row.Error;
            scores.At(Control.Curve) += curveGap;
            scores.At(Control.CurveByBlur) += curveGap * row.Blur;
            scores.At(Score.LogDf) += row.Summed.ByLogDf;
            scores.At(Control.Df) += row.Given.ByLogDf - row.Summed.ByLogDf;
            if (model.IsSkewed)
            {
                scores.At(Score.Skewness) += row.Summed.BySkewness;
                scores.At(Control.Skewness) += row.Given.BySkewness - row.Summed.BySkewness;
                scores.At(Control.HalfNormals) += row.ByHalfNormal;
            }
        }

        // Centred errors are shifted by an offset, which c and f move.
        scores.At(Score.Skewness) += slopes * (float)model.OffsetBySkewness;
        scores.At(Score.LogDf) += slopes * (float)model.OffsetByLogDf;
        scores.At(Score.Intercept) /= sweep.Chain.Sigma.Narrow();
    }

    /// <summary>
    /// λ, with σ held: the sum of each input of the scale times each row's slope in log s.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void AddScaleEffects(Span<Singles> scores, Span<RowCavity> rows)
    {
        for (var step = 0; step < rows.Length; step++)
        {
            ref var row = ref rows[step];
            var byLogScale = -1 - row.Summed.Slope * row.Error - row.Summed.Curve * row.Blur;
            AddScaled(scores, byLogScale, sweep.Team.Rows.Inputs(step));
        }
    }

    /// <summary>
    /// κ and then σ̄, through each row's mean, which has (σ − σ̄)x′κ. They take u and not ū: over
    /// an individual's rows the u all but cancel, and the noise in the ū does not.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void AddSigmaSlopes(Span<Singles> scores, Span<RowCavity> rows)
    {
        for (var step = 0; step < rows.Length; step++)
        {
            AddScaled(
                scores,
                -rows[step].Given.Slope * rows[step].PerScale,
                sweep.Team.Rows.Leans(step)
            );
        }

        var sigma = sweep.Chain.Sigma.Narrow();
        var slopes = sweep.Model.SigmaSlopes;
        for (var column = 0; column < slopes.Length; column++)
        {
            var byMean = scores[column] / sigma;
            scores[^1] -= byMean * slopes[column];
            scores[column] = byMean * (sigma - (float)sweep.Model.SigmaCentre);
        }
    }

    /// <summary>What the other rows make of a row, in units of its own scale.</summary>
    private struct RowCavity
    {
        public Singles IsRow;

        /// <summary>1/s.</summary>
        public Singles PerScale;

        /// <summary>e, less the law's offset.</summary>
        public Singles Error;

        /// <summary>v.</summary>
        public Singles Blur;

        /// <summary>The derivative for rescaling d.</summary>
        public Singles ByHalfNormal;

        /// <summary>Given the row's latents.</summary>
        public ErrorSlopes Given;

        /// <summary>With them summed out.</summary>
        public ErrorSlopes Summed;
    }
}

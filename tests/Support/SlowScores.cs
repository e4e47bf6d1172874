using MathNet.Numerics.LinearAlgebra;

namespace SparseLme.Tests;

/// <summary>
/// What the score's kernel finds, the obvious way: one individual at a time, in double precision,
/// by differencing a dense log likelihood.
/// </summary>
internal static class SlowScores
{
    private const double Nudge = 1e-3;

    /// <summary>The slope of that likelihood along a path through χ.</summary>
    public static double Slope(
        ModelSpec model,
        Observations rows,
        SamplerState state,
        Func<double, Population> path
    ) =>
        (
            LogLikelihood(model, rows, state, path(Nudge))
            - LogLikelihood(model, rows, state, path(-Nudge))
        ) / (2 * Nudge);

    /// <summary>The same slope, from the kernel's scores.</summary>
    public static double Slope(ModelSpec model, double[] scores, Func<double, Population> path)
    {
        var change = Simd.Plus(
            ScoreLayout.Coordinates(model, path(Nudge)),
            -1,
            ScoreLayout.Coordinates(model, path(-Nudge))
        );
        return Simd.Dot(change, scores.AsSpan(ScoreLayout.Controls)) / (2 * Nudge);
    }

    /// <summary>Given σ, γ and the latents, with the coefficients integrated out.</summary>
    public static double LogLikelihood(
        ModelSpec model,
        Observations rows,
        SamplerState state,
        Population chi
    )
    {
        var design = new IndividualDesign(model, rows);
        var law = model.Row.Family.At(chi);
        var included = state
            .Coefficients.Skip(1)
            .Select((value, at) => value == 0 ? 0 : 1 << at)
            .Sum();
        var covariance = new SlowMarginal(model, rows, chi, 0, 0).Signal(chi, included);
        var left = Vector<double>.Build.Dense(rows.Count);
        for (var row = 0; row < rows.Count; row++)
        {
            var scale = design.RowScale(row, model.Row.ScaleWeights(chi));
            var mean =
                Simd.Dot(design.FixedRow(row), chi.Fixed)
                + (state.Sigma - chi.SigmaCentre) * design.Lean(row, chi);
            covariance[row, row] += scale * scale / (law.Inflation * state.Rows[row].Precision);
            left[row] =
                (design.Response[row] - mean) / state.Sigma
                - scale * law.MeanGiven(state.Rows[row].HalfNormal);
        }

        var factor = covariance.Cholesky();
        return -(left * factor.Solve(left) + factor.DeterminantLn) / 2;
    }
}

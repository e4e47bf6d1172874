using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// Transports a row's half-normal x = d√ρ/σ along a change of c. Held still, the x would remember
/// the sign of c: each leans towards its row's residual if c is positive, and away if not. That
/// lean is the law exp(λx), with λ the product of <see cref="Strength"/> and the row's smoothed
/// residual under c = 0. A shift in the inverse softplus of x is close to the quantile map between
/// two such laws.
/// </summary>
internal static class HalfNormalTilt
{
    // That map's slope in λ is 0.8x near zero and about 1 far out, and this has nearly the same.
    private const double Knee = 1.1;
    private const double Gain = 0.8;

    /// <summary>δ over the errors' spread.</summary>
    public static double Strength(double skewness) =>
        Gain * skewness / Math.Sqrt(1 + (1 - 2 / Math.PI) * skewness * skewness);

    /// <summary>
    /// Sets each row's standardised error about the posterior mean under a χ without skewness,
    /// which needs no d.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static void FindResiduals(
        IndividualDesign design,
        SamplerState state,
        Population current,
        CoefficientPrior symmetric,
        CoefficientSolver solver
    )
    {
        var rise = symmetric.Population.Fixed[0] - current.Fixed[0];
        var rows = solver.NewRows(design.RowCount);
        for (var at = 0; at < rows.Length; at++)
        {
            ref var row = ref state.Rows[at];
            rows[at].Weight = row.Precision / (row.Scale * row.Scale);
            rows[at].Target = row.Residual - rise;
        }

        solver.Smooth(design, rows, symmetric, state.Coefficients);
        var perSigma =
            Math.Sqrt(current.VarianceScale / symmetric.Population.VarianceScale) / state.Sigma;
        for (var at = 0; at < rows.Length; at++)
        {
            state.Rows[at].SmoothedResidual =
                rows[at].Noise * Math.Sqrt(rows[at].Weight) * perSigma;
        }
    }

    /// <param name="logDensity">
    /// Of the transported value, with the Jacobian, up to a term that every lane shares.
    /// </param>
    [MethodImpl(Simd.Hot)]
    public static Lanes Transport(double standardised, Lanes shift, out Lanes logDensity)
    {
        var softplus = Vector512.Log(
            Lanes.One + Vector512.Exp(shift) * (Math.Exp(standardised / Knee) - 1)
        );
        logDensity = shift - softplus - softplus * softplus * (Knee * Knee / 2);
        return softplus * Knee;
    }
}

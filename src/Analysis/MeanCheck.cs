using MathNet.Numerics.Distributions;

namespace SparseLme.Analysis;

/// <summary>
/// Sets the fixed effects beside their linear estimates, which are differences of means whatever
/// the errors' true law.
/// </summary>
internal static class MeanCheck
{
    // The share of fits in which some effect would differ by chance alone.
    private const double FalseAlarms = 0.02;

    // Both errors are estimates, so their difference can come out far too small.
    private const double LeastShare = 0.4;

    /// <summary>
    /// For each fixed effect, in the units of the data. Empty if the fit has none. An adjusted
    /// posterior takes them along.
    /// </summary>
    public static (double Estimate, double Error)[] LinearEstimates(FitResult fit)
    {
        if (fit.State.LinearEstimate is not { } linear)
        {
            return [];
        }

        var units = fit.Design.Units;
        double[] working = [.. linear.Fixed];
        Simd.AddScaled(working, 1, Drift.FixedShift(fit.Trace.Pooled(fit.State), fit.PooledDraws));
        var half = Array.ConvertAll(linear.Covariance, row => units.ChangeFromWorking(row));
        return
        [
            .. units
                .FixedFromWorking(working)
                .Select(
                    (estimate, effect) =>
                        (
                            estimate,
                            Math.Sqrt(
                                units.ChangeFromWorking(Array.ConvertAll(half, row => row[effect]))[
                                    effect
                                ]
                            )
                        )
                ),
        ];
    }

    /// <summary>
    /// The effects that differ from their linear estimates by more than chance, and by over a
    /// standard error. Under the model the posterior mean is the more precise, and the variance of
    /// the difference is the difference of the variances (Hausman, 1978).
    /// </summary>
    public static List<ParameterEstimate> Disagreeing(
        FitResult fit,
        IReadOnlyList<ParameterEstimate> estimates
    )
    {
        // Errors that are not centred have a mean, which only the linear estimate puts into the
        // intercept.
        var units = fit.Design.Units;
        var errorMean = new double[fit.Model.FixedCount];
        errorMean[0] = fit.PooledDraws.Average(chi =>
            fit.Model.MeanSigma(chi) * fit.Model.Row.Family.Mean(chi)
        );
        var shifts = units.ChangeFromWorking(errorMean);
        var quantile = StudentT.InvCDF(
            0,
            1,
            Math.Max(fit.Ledger.Individuals - 1, 1),
            1 - FalseAlarms / (2 * units.EffectCount)
        );
        return
        [
            .. estimates
                .Take(shifts.Length)
                .Where(
                    (one, effect) => Differs(one, one.Estimate + shifts[effect] - one.MeanEstimate)
                ),
        ];

        bool Differs(ParameterEstimate one, double gap)
        {
            var larger = Math.Max(one.Error, one.MeanError);
            var byChance = Math.Sqrt(
                Math.Max(
                    one.MeanError * one.MeanError - one.Error * one.Error,
                    Math.Pow(LeastShare * larger, 2)
                )
            );
            return Math.Abs(gap) > Math.Max(quantile * byChance, larger);
        }
    }
}

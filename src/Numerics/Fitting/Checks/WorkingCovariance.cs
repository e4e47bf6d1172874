using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Fitting;

/// <summary>
/// V, the covariance of an individual's rows under a fit's own model made normal, in units of a
/// typical σ². Everyone has that σ, and every selectable column with the variance hg. λ is left
/// out, so that no row's weight depends on how its results are spread.
/// </summary>
/// <param name="Coefficients">
/// The variances of the intercept, the slopes, the form and the selectable columns; and κ.
/// </param>
/// <param name="ErrorVariance">That of an error whose known scale is 1.</param>
/// <param name="LevelVariance">What the other grouping factors add to each row.</param>
/// <param name="LeanVariance">That of σ, which multiplies x′κ.</param>
[MemoryPackable]
internal sealed partial record WorkingCovariance(
    Population Coefficients,
    double ErrorVariance,
    double LevelVariance,
    double LeanVariance
)
{
    public static WorkingCovariance Of(FitContext fit)
    {
        var model = fit.Model;
        var draws = fit.Trace.Pooled(fit.State);
        var chi = Centre(fit.Vector, draws);
        var typicalVariance = TypicalVariance(model, chi);
        var logScaleVariance = model.Row.Scale is { } scale
            ? scale.VarianceBetween(chi.ScaleEffects) + scale.VarianceWithin(chi.ScaleEffects)
            : 0;

        // The effect of a level that most of an individual's rows share is like its intercept, and
        // any other is like an error.
        var ofRows = 0.0;
        var ofIntercept = 0.0;
        foreach (var (nesting, factor) in fit.State.Nestings.Zip(model.Shared.Factors))
        {
            var variance = factor.Variances.Sum(one => one.Read(chi));
            var isLikeAnError = nesting.IsSpread || nesting.IsWithinIndividuals;
            ofRows += isLikeAnError ? variance / typicalVariance : 0;
            ofIntercept += isLikeAnError ? 0 : variance / typicalVariance;
        }

        return new(
            chi with
            {
                InterceptVariance = chi.InterceptVariance + ofIntercept,
                SlabVariance = chi.SlabVariance * chi.InclusionRate,
            },
            Math.Pow(model.Row.Family.Spread(chi), 2) * Math.Exp(logScaleVariance),
            ofRows,
            draws.Average(draw => draw.SigmaSpread * draw.SigmaSpread) / typicalVariance
        );
    }

    public static double TypicalVariance(ModelSpec model, Population chi) =>
        model.HasCommonScale ? chi.ErrorVariance : Math.Pow(chi.SigmaCentre, 2);

    /// <summary>The mean of some draws, on the scales where they are roughly normal.</summary>
    private static Population Centre(ParameterVector vector, List<Population> draws)
    {
        var mean = new double[vector.Count];
        draws.ForEach(draw => Simd.AddScaled(mean, 1.0 / draws.Count, vector.Of(draw)));
        return vector.Shifted(draws[^1], Simd.Plus(mean, -1, vector.Of(draws[^1])));
    }
}

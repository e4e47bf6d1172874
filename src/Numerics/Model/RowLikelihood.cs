namespace SparseLme.Numerics.Model;

/// <summary>
/// One row's likelihood given its location and its error scale, with any bound or interval.
/// </summary>
internal static class RowLikelihood
{
    /// <summary>In working units. That of an interval is its probability.</summary>
    public static double Log(
        ModelSpec model,
        ErrorLaw law,
        ReadOnlySpan<double> stored,
        double response,
        double location,
        double scale
    )
    {
        if (model.IntervalOf(stored) is { IsPoint: false } interval)
        {
            return law.LogProbability(interval.Standardised(response - location, scale));
        }

        var logChance = model.Bound is { } bound
            ? law.TailTable(bound.Side).At((model.BoundOf(stored) - location) / scale)
            : 0;
        return law.LogDensity((response - location) / scale) - Math.Log(scale) - logChance;
    }

    /// <summary>
    /// What takes its log to the units of the data. A censored row's has no units. A rounded row's
    /// is divided by the step, so that it can be set beside the density under another model.
    /// </summary>
    public static double LogJacobian(
        ModelSpec model,
        ReadOnlySpan<double> stored,
        Standardisation units
    ) =>
        model.CensoringOf(stored) == 0
            ? -Math.Log(units.ResponseScale * (model.Rounding?.Step ?? 1))
            : 0;
}

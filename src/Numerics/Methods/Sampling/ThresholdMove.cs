using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>
/// Draws the thresholds together with ζ, with β integrated out. Given the rows' values they could
/// hardly move. With each value's place between its thresholds held instead, the values are linear in
/// them, so they are the last columns of the regression for ζ.
/// </summary>
internal static class ThresholdMove
{
    private const int Passes = 2;

    /// <summary>Room for the rows between each pair of thresholds, and their spread.</summary>
    public static double[] Zeros(ModelSpec model) => new double[2 * model.Row.FreeThresholds];

    /// <summary>Adds a row to such sums.</summary>
    [MethodImpl(Simd.Inline)]
    public static void Count(Span<double> gaps, OutcomeLaw law, Outcome outcome, RowLatent latent)
    {
        if (law.IsBetween(outcome))
        {
            gaps[2 * (outcome.Value - 1)]++;
            gaps[2 * (outcome.Value - 1) + 1] += latent.Spread;
        }
    }

    /// <summary>A step for the thresholds alone, with the first coefficients integrated out.</summary>
    /// <param name="gaps">The total of <see cref="Zeros"/>.</param>
    /// <param name="integrated">How many those are. Any between them and the thresholds stay.</param>
    /// <returns>The whitened step of all the coefficients after those.</returns>
    public static double[] Step(
        FitContext fit,
        Population chi,
        LocalNormal regression,
        double[] gaps,
        int integrated,
        RandomStream random
    )
    {
        var count = fit.Model.Row.FreeThresholds;
        var step = new double[regression.Point.Length - integrated];
        for (var turn = 0; turn < Passes * count; turn++)
        {
            // A gap moves the thresholds above it alike, so that it changes no other gap.
            var at = turn % count;
            var (rows, spread) = (gaps[2 * at], gaps[2 * at + 1]);
            var first = step.Length - count + at;
            var gap =
                chi.Thresholds[at + 1]
                - chi.Thresholds[at]
                + step[first]
                - (at > 0 ? step[first - 1] : 0);
            var logGap = SliceMove.Step(LogDensity, Math.Log(gap), 4 / Math.Sqrt(rows + 1), random);
            step = StepTo(logGap);

            double[] StepTo(double place) =>
                [
                    .. step.Select(
                        (change, index) => index < first ? change : change + Math.Exp(place) - gap
                    ),
                ];

            double LogDensity(double place) =>
                regression.LogDensityOfLast(regression.WhitenLast(StepTo(place)))
                + fit.Model.Row.Outcome!.Link.LogLikelihoodOfGap(Math.Exp(place), rows, spread)
                + place;
        }

        return regression.WhitenLast(step);
    }

    /// <summary>Those that a regression's last columns stand for.</summary>
    public static double[] Free(Population chi) => [.. chi.Thresholds.Skip(1)];

    /// <param name="coefficients">All those of such a regression.</param>
    public static Population With(Population chi, double[] coefficients) =>
        chi.Thresholds is [var held, .. var free]
            ? chi with
            {
                Thresholds = [held, .. coefficients.AsSpan(^free.Length)],
            }
            : chi;
}

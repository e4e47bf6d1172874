using SparseLme.Numerics.Engine;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// Metropolis–Hastings with a proposal from the local normal approximation. For a normal target it
/// is Adler's (1981) overrelaxed draw, and is always accepted.
/// </summary>
internal static class NewtonMove
{
    // Added to each curvature, so that no step is much longer than 1 where the target is flat.
    private const double Stiffness = 2;

    private const double Nudge = 1e-4;
    private const int ClimbTries = 7;

    /// <param name="overrelaxation">
    /// The correlation of the proposal with the current point; below zero it overshoots the peak.
    /// </param>
    /// <param name="mayClimb">
    /// During warm-up, a point far from the peak goes straight uphill.
    /// </param>
    /// <param name="guide">
    /// A cheaper likeness of the target, which only shapes the proposal.
    /// </param>
    public static double[] Step(
        Func<double[], double> target,
        double[] point,
        double overrelaxation,
        bool mayClimb,
        RandomStream random,
        Func<double[], double>? guide = null
    )
    {
        if (Approximate(guide ?? target, point) is not { } here)
        {
            return point;
        }

        if (mayClimb && here.IsFarAway)
        {
            return Enumerable
                .Range(0, ClimbTries)
                .Select(tries => here.Uphill(Math.Pow(3, -tries)))
                .FirstOrDefault(next => (guide ?? target)(next) > here.Value, point);
        }

        if (Approximate(guide ?? target, here.Draw(overrelaxation, random)) is not { } there)
        {
            return point;
        }

        var logRatio =
            here.LogAcceptance(there, overrelaxation) + Shortfall(there) - Shortfall(here);
        return random.Accepts(logRatio) ? there.Point : point;

        double Shortfall(LocalNormal at) => guide is null ? 0 : target(at.Point) - at.Value;
    }

    /// <summary>
    /// By finite differences. Where the target is not concave, each axis is taken on its own.
    /// </summary>
    private static LocalNormal? Approximate(Func<double[], double> target, double[] point)
    {
        var size = point.Length;
        var value = target(point);
        var above = new double[size];
        var gradient = new double[size];
        var precision = new double[size * size];
        var diagonal = new double[size * size];
        for (var axis = 0; axis < size; axis++)
        {
            above[axis] = target(Nudged(point, axis, Nudge));
            var below = target(Nudged(point, axis, -Nudge));
            gradient[axis] = (above[axis] - below) / (2 * Nudge);
            var curvature = Math.Abs(2 * value - above[axis] - below) / (Nudge * Nudge) + Stiffness;
            diagonal[axis * (size + 1)] = curvature;
            precision[axis * (size + 1)] = curvature;
            for (var other = 0; other < axis; other++)
            {
                var both = target(Nudged(Nudged(point, axis, Nudge), other, Nudge));
                precision[axis * size + other] =
                    (above[axis] + above[other] - both - value) / (Nudge * Nudge);
            }
        }

        return LocalNormal.Of(point, value, gradient, precision)
            ?? LocalNormal.Of(point, value, gradient, diagonal);
    }

    private static double[] Nudged(double[] point, int axis, double nudge) =>
        Simd.Plus(point, nudge, Simd.Axis(point.Length, axis));
}

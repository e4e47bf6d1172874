using SparseLme.Numerics.Basics;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// The normal approximation to a log density about one point, and the proposals that it makes.
/// </summary>
/// <param name="Factor">L, where LL' is the precision.</param>
/// <param name="Whitened">L⁻¹ times the gradient.</param>
internal sealed record LocalNormal(double[] Point, double Value, double[] Factor, double[] Whitened)
{
    /// <summary>
    /// To add to a curvature, so that no step is much longer than 1 where the target is flat.
    /// </summary>
    public const double Stiffness = 2;

    // A squared distance from the peak, in standard deviations, that a chain in equilibrium does
    // not reach.
    private const double FarAway = 40;

    public bool IsFarAway => Simd.Dot(Whitened, Whitened) > FarAway;

    /// <summary>
    /// Null if the precision is not positive definite. Both arrays are overwritten.
    /// </summary>
    public static LocalNormal? Of(
        double[] point,
        double value,
        double[] gradient,
        double[] precision
    )
    {
        if (!Cholesky.TryFactor(precision, point.Length))
        {
            return null;
        }

        Cholesky.SolveLower(precision, point.Length, gradient);
        return new(point, value, precision, gradient);
    }

    /// <summary>
    /// A share of the way to the peak, or of a step of 1. Far out, the approximation is no guide to
    /// a longer one.
    /// </summary>
    public double[] Uphill(double share)
    {
        var reach = Move([.. Whitened]).Zip(Point, (to, from) => Math.Abs(to - from)).Max();
        return Move(Array.ConvertAll(Whitened, value => share * Math.Min(1, 1 / reach) * value));
    }

    /// <param name="overrelaxation">
    /// The correlation of the proposal with the point; below zero it overshoots the peak.
    /// </param>
    public double[] Propose(double overrelaxation, ref RandomStream random)
    {
        var step = new double[Point.Length];
        for (var at = 0; at < step.Length; at++)
        {
            step[at] =
                (1 - overrelaxation) * Whitened[at]
                + Math.Sqrt(1 - overrelaxation * overrelaxation) * random.Normal();
        }

        return Move(step);
    }

    /// <summary>The log of the Metropolis–Hastings ratio, for a proposal from here.</summary>
    public double LogAcceptance(LocalNormal there, double overrelaxation) =>
        there.Value
        - Value
        + there.LogProposal(Point, overrelaxation)
        - LogProposal(there.Point, overrelaxation);

    private double LogProposal(double[] other, double overrelaxation)
    {
        var size = Point.Length;
        var log = 0.0;
        for (var column = 0; column < size; column++)
        {
            var noise = -(1 - overrelaxation) * Whitened[column];
            for (var row = column; row < size; row++)
            {
                noise += Factor[row * size + column] * (other[row] - Point[row]);
            }

            log +=
                Math.Log(Factor[column * (size + 1)])
                - noise * noise / (2 * (1 - overrelaxation * overrelaxation));
        }

        return log;
    }

    private double[] Move(double[] whitenedStep)
    {
        Cholesky.SolveUpper(Factor, whitenedStep.Length, whitenedStep);
        Simd.AddScaled(whitenedStep, 1, Point);
        return whitenedStep;
    }
}

namespace SparseLme.Numerics.Engine;

/// <summary>
/// The normal approximation to a log density about one point, and the steps that it suggests. With
/// the precision LL′, a step Δ is called whitened as L′Δ, whose coordinates are independent. The
/// last few of those settle the last few of Δ.
/// </summary>
/// <param name="Value">The log density at the point.</param>
/// <param name="Factor">L.</param>
/// <param name="Whitened">L⁻¹ times the gradient, which is the whitened step to the peak.</param>
internal sealed record LocalNormal(double[] Point, double Value, double[] Factor, double[] Whitened)
{
    // A squared distance from the peak, in standard deviations, that a chain in equilibrium does
    // not reach.
    private const double FarAway = 40;

    public bool IsFarAway => Simd.Dot(Whitened, Whitened) > FarAway;

    private int Size => Point.Length;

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
        if (!Cholesky.Factor(precision, point.Length))
        {
            return null;
        }

        Cholesky.SolveLower(precision, point.Length, gradient);
        return new(point, value, precision, gradient);
    }

    public double[] Maximise() => At(Whitened);

    /// <summary>
    /// A share of the way to the peak, or of a step of 1. Far out, the approximation is no guide to
    /// a longer one.
    /// </summary>
    public double[] Uphill(double share)
    {
        var step = Unwhitened(Whitened);
        return Simd.Plus(Point, share / Math.Max(step.Max(Math.Abs), 1), step);
    }

    /// <summary>A step that keeps the normal law (Adler, 1981).</summary>
    /// <param name="overrelaxation">
    /// Its correlation with the point; below zero it overshoots the peak.
    /// </param>
    public double[] Draw(double overrelaxation, RandomStream random) =>
        At(DrawWhitened(overrelaxation, random));

    public double[] DrawWhitened(double overrelaxation, RandomStream random) =>
        Array.ConvertAll(Whitened, toPeak =>
            (1 - overrelaxation) * toPeak
            + Math.Sqrt(1 - overrelaxation * overrelaxation) * random.Normal()
        );

    /// <summary>The point after a whitened step.</summary>
    public double[] At(double[] whitened) => Simd.Plus(Point, 1, Unwhitened(whitened));

    /// <summary>Of a whitened step, up to a constant.</summary>
    public double LogDensity(double[] whitened) =>
        Simd.Dot(whitened, Whitened) - Simd.Dot(whitened, whitened) / 2;

    /// <summary>The last few whitened coordinates, which a step of the last few settles.</summary>
    public double[] WhitenLast(double[] step)
    {
        var first = Size - step.Length;
        var whitened = new double[step.Length];
        for (var row = 0; row < step.Length; row++)
        {
            Simd.AddScaled(
                whitened,
                step[row],
                Factor.AsSpan((first + row) * Size + first, row + 1)
            );
        }

        return whitened;
    }

    /// <summary>Of those, with the others integrated out, up to a constant.</summary>
    public double LogDensityOfLast(double[] whitened) =>
        Simd.Dot(whitened, Whitened.AsSpan(^whitened.Length)) - Simd.Dot(whitened, whitened) / 2;

    /// <summary>Vectors whose outer products sum to the covariance.</summary>
    public double[][] CovarianceRoots() =>
        [.. Point.Select((_, column) => Unwhitened(Simd.Axis(Size, column)))];

    /// <summary>
    /// The log of the Metropolis–Hastings ratio, for a draw from here as the proposal.
    /// </summary>
    public double LogAcceptance(LocalNormal there, double overrelaxation) =>
        there.Value
        - Value
        + there.LogProposal(Point, overrelaxation)
        - LogProposal(there.Point, overrelaxation);

    private double LogProposal(double[] other, double overrelaxation)
    {
        var log = 0.0;
        for (var column = 0; column < Size; column++)
        {
            var noise = -(1 - overrelaxation) * Whitened[column];
            for (var row = column; row < Size; row++)
            {
                noise += Factor[row * Size + column] * (other[row] - Point[row]);
            }

            log +=
                Math.Log(Factor[column * (Size + 1)])
                - noise * noise / (2 * (1 - overrelaxation * overrelaxation));
        }

        return log;
    }

    private double[] Unwhitened(double[] whitened)
    {
        double[] step = [.. whitened];
        Cholesky.SolveUpper(Factor, Size, step);
        return step;
    }
}

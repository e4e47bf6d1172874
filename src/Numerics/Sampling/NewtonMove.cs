namespace SparseLme.Numerics;

/// <summary>
/// Metropolis–Hastings with a proposal from the local normal approximation. For a normal target it is Adler's (1981)
/// overrelaxed draw, and is always accepted.
/// </summary>
internal static class NewtonMove
{
    /// <summary>A persistence that overshoots the mode, so that a parameter held tightly by its latents keeps travelling.</summary>
    public const double Overrelaxed = -0.8;

    // A squared distance from the peak, in standard deviations, that a chain in equilibrium does not reach.
    private const double FarAway = 40;
    private const double Nudge = 1e-4;

    // Added to the curvature, so that no step is much longer than 1 where the target is flat.
    private const double Stiffness = 2;

    /// <param name="persistence">The correlation of the proposal with the current point; below zero it overshoots the peak.</param>
    /// <param name="mayClimb">During warm-up, a point far from the peak goes straight uphill.</param>
    public static double[] Step(Func<double[], double> target, double[] point, double persistence, bool mayClimb, ref RandomStream random)
    {
        if (Approximate(target, point) is not { } here)
        {
            return point;
        }

        if (mayClimb && Simd.Dot(here.Whitened, here.Whitened) > FarAway)
        {
            return Climb(target, here);
        }

        var (spread, step, noiseSquares) = (Math.Sqrt(1 - persistence * persistence), new double[point.Length], 0.0);
        for (var at = 0; at < step.Length; at++)
        {
            var noise = random.Normal();
            step[at] = (1 - persistence) * here.Whitened[at] + spread * noise;
            noiseSquares += noise * noise;
        }

        if (Approximate(target, here.Move(step)) is not { } there)
        {
            return point;
        }

        var logRatio = there.Value - here.Value + noiseSquares / 2;
        for (var column = 0; column < step.Length; column++)
        {
            var back = -(1 - persistence) * there.Whitened[column];
            for (var row = column; row < step.Length; row++)
            {
                back += there.Factor[row * step.Length + column] * (point[row] - there.Point[row]);
            }

            var diagonal = column * (step.Length + 1);
            logRatio += Math.Log(there.Factor[diagonal] / here.Factor[diagonal]) - back * back / (2 * spread * spread);
        }

        return -random.Exponential() < logRatio ? there.Point : point;
    }

    private static double[] Climb(Func<double[], double> target, Approximation here)
    {
        // So far out, the approximation is no guide to a long step.
        var reach = here.Move([.. here.Whitened]).Zip(here.Point, (to, from) => Math.Abs(to - from)).Max();
        for (var (length, tries) = (Math.Min(1, 1 / reach), 0); tries < 7; length /= 3, tries++)
        {
            var next = here.Move(Array.ConvertAll(here.Whitened, value => length * value));
            if (target(next) > here.Value)
            {
                return next;
            }
        }

        return here.Point;
    }

    /// <summary>By finite differences. Where the target is not concave, each axis is taken on its own.</summary>
    private static Approximation? Approximate(Func<double[], double> target, double[] point)
    {
        var (size, value) = (point.Length, target(point));
        var (above, gradient, precision, diagonal) = (new double[size], new double[size], new double[size * size], new double[size * size]);
        for (var axis = 0; axis < size; axis++)
        {
            above[axis] = target(Nudged(point, axis, Nudge));
            var below = target(Nudged(point, axis, -Nudge));
            gradient[axis] = (above[axis] - below) / (2 * Nudge);
            diagonal[axis * (size + 1)] = precision[axis * (size + 1)] =
                Math.Abs(2 * value - above[axis] - below) / (Nudge * Nudge) + Stiffness;
            for (var other = 0; other < axis; other++)
            {
                var both = target(Nudged(Nudged(point, axis, Nudge), other, Nudge));
                precision[axis * size + other] = (above[axis] + above[other] - both - value) / (Nudge * Nudge);
            }
        }

        if (
            (
                Cholesky.TryFactor(precision, size) ? precision
                : Cholesky.TryFactor(diagonal, size) ? diagonal
                : null
            )
            is not { } factor
        )
        {
            return null;
        }

        Cholesky.SolveLower(factor, size, gradient);
        return new(point, value, factor, gradient);
    }

    private static double[] Nudged(double[] point, int axis, double nudge)
    {
        double[] nudged = [.. point];
        nudged[axis] += nudge;
        return nudged;
    }

    /// <param name="Factor">L, where LL' is the precision.</param>
    /// <param name="Whitened">L⁻¹ times the gradient.</param>
    private sealed record Approximation(double[] Point, double Value, double[] Factor, double[] Whitened)
    {
        public double[] Move(double[] whitenedStep)
        {
            Cholesky.SolveUpper(Factor, whitenedStep.Length, whitenedStep);
            Simd.AddScaled(whitenedStep, 1, Point);
            return whitenedStep;
        }
    }
}

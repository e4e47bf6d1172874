namespace SparseLme.Numerics;

/// <summary>
/// One chain's steps. It climbs by damped Newton steps, and then follows underdamped Langevin dynamics by BAOAB (Leimkuhler and
/// Matthews, 2013). There is no Metropolis test, so it is exact only for a normal posterior and a gradient without noise.
/// </summary>
internal static class Langevin
{
    private const double StepSize = 0.6;
    private const double Momentum = 0.7;
    private const double TopSpeed = 6;

    // The individuals find their feet before χ moves.
    private const int StillSweeps = 3;
    private const int LeastClimb = 30;
    private const int MostClimb = 200;
    private const double Damping = 0.7;
    private const double Reach = 0.35;

    // The climb is over when the squared distance to the mode, in standard deviations, is at most this for each parameter.
    private const double NearMode = 3;

    // The products are averaged over this share of the run so far. Frozen, they go wrong when h moves away.
    private const double Window = 0.25;

    /// <param name="sweeps">How many sweeps these products stand for.</param>
    public static void Learn(LangevinState state, Chart chart, ScoreSums sums, int sweeps)
    {
        var weight = Math.Min(sweeps / (1 + Window * state.Sweeps), 1);
        state.Instant = Average(state.Instant, chart.ConvertProducts(sums.Instant), weight);
        state.Slow = Average(state.Slow, chart.ConvertProducts(sums.Smoothed), weight);
    }

    /// <returns>The change in the vector.</returns>
    public static double[] Step(LangevinState state, Geometry geometry, double[] gradient, bool isWarmup, ref RandomStream random)
    {
        var size = gradient.Length;
        double[] factor = [.. geometry.Curvature];
        Cholesky.Factor(factor, size);
        double[] force = [.. gradient];

        // The latents lag behind χ, and so brake it by as much as their lasting noise heats it. That of one sweep has no such match.
        for (var row = 0; row < state.LastStep.Length; row++)
        {
            force[row] -= Simd.Dot(state.LastStep, geometry.Noise.AsSpan(row * size)) / 2;
        }

        Cholesky.SolveLower(factor, size, force);
        state.Sweeps++;
        if (state.Steps == 0)
        {
            if (isWarmup && state.Sweeps < MostClimb && (state.Sweeps < LeastClimb || !(Simd.Dot(force, force) <= NearMode * size)))
            {
                return state.Sweeps > StillSweeps ? Climb(geometry.Curvature, gradient) : new double[size];
            }

            state.Velocity = new double[size];
        }

        state.Steps++;
        var step = new double[size];
        var isClipped = false;
        for (var at = 0; at < size; at++)
        {
            var kicked = state.Velocity[at] + StepSize * force[at];
            isClipped |= Math.Abs(kicked) > TopSpeed;
            kicked = Math.Clamp(kicked, -TopSpeed, TopSpeed);
            state.Velocity[at] = Momentum * kicked + Math.Sqrt(1 - Momentum * Momentum) * random.Normal();
            step[at] = StepSize * (kicked + state.Velocity[at]) / 2;
        }

        state.Clipped += isClipped && !isWarmup ? 1 : 0;
        Cholesky.SolveUpper(factor, size, step);
        return state.LastStep = step;
    }

    private static double[] Average(double[] mean, double[] latest, double weight)
    {
        Simd.SetScaled(latest, weight, latest);
        Simd.AddScaled(latest, 1 - weight, mean);
        return latest;
    }

    /// <summary>A Newton step in which the parameter that would go furthest is stiffened, until none goes beyond reach.</summary>
    private static double[] Climb(double[] curvature, double[] gradient)
    {
        var size = gradient.Length;
        double[] stiffness = [.. curvature];
        for (var tries = 0; ; tries++)
        {
            double[] factor = [.. stiffness];
            Cholesky.Factor(factor, size);
            double[] step = [.. gradient];
            Cholesky.SolveLower(factor, size, step);
            Cholesky.SolveUpper(factor, size, step);
            var furthest = System.Numerics.Tensors.TensorPrimitives.IndexOfMaxMagnitude<double>(step);
            var excess = Math.Abs(step[furthest]) / Reach;
            if (!(excess > 1.05) || tries == 10 * size)
            {
                Simd.SetScaled(step, Damping / Math.Max(excess, 1), step);
                return step;
            }

            var unit = new double[size];
            unit[furthest] = 1;
            Cholesky.SolveLower(factor, size, unit);
            stiffness[furthest * (size + 1)] += (excess - 1) / Simd.Dot(unit, unit);
        }
    }
}

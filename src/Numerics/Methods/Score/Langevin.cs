using System.Numerics.Tensors;
using SparseLme.Numerics.Engine;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// One chain's steps. It climbs by damped Newton steps, and then follows underdamped Langevin
/// dynamics by BAOAB (Leimkuhler and Matthews, 2013). There is no Metropolis test, so it is exact
/// only for a normal posterior and a gradient without noise.
/// </summary>
internal static class Langevin
{
    // In posterior standard deviations. The error grows with its square where the posterior is
    // skewed, as that of a is.
    private const double StepSize = 0.45;
    private const double Momentum = 0.85;
    private const double TopSpeed = 6;

    // The individuals find their feet before χ moves.
    private const int StillSweeps = 3;

    // A χ that an earlier run has left is nearer the posterior than their first latents are.
    private const int StillSweepsAtTheMode = 12;
    private const int LeastClimb = 30;
    private const int MostClimb = 200;
    private const double Damping = 0.7;
    private const double Reach = 0.35;

    // The climb is over when the squared distance to the mode, in standard deviations, is at most
    // this for each parameter.
    private const double NearMode = 3;

    /// <returns>The change in the vector.</returns>
    public static double[] Step(
        LangevinState state,
        Geometry geometry,
        bool isWarmup,
        RandomStream random
    )
    {
        var gradient = geometry.Gradient;
        var size = gradient.Length;
        var factor = Cholesky.Of(geometry.Curvature, size);
        double[] force = [.. gradient];
        Cholesky.SolveLower(factor, size, force);
        state.Sweeps++;
        if (state.Steps == 0)
        {
            var stillSweeps = state.InheritedSweeps > 0 ? StillSweepsAtTheMode : StillSweeps;
            var leastClimb = state.InheritedSweeps > 0 ? StillSweepsAtTheMode : LeastClimb;
            if (
                isWarmup
                && state.Sweeps < MostClimb
                && (state.Sweeps < leastClimb || !(Simd.Dot(force, force) <= NearMode * size))
            )
            {
                return state.Sweeps > stillSweeps
                    ? Climb(geometry.Curvature, gradient, geometry.Units)
                    : new double[size];
            }

            state.Velocity = new double[size];
        }

        state.Steps++;
        var step = Kick(state.Velocity, force, Whiten(geometry.Noise, factor, size));
        // In whitened coordinates: v′ = v + ε·force, v = momentum·v′ + noise, and χ gains ε(v′ +
        // v)/2.
        var isClipped = false;
        for (var at = 0; at < size; at++)
        {
            var kicked = step[at];
            isClipped |= Math.Abs(kicked) > TopSpeed;
            kicked = Math.Clamp(kicked, -TopSpeed, TopSpeed);
            state.Velocity[at] =
                Momentum * kicked + Math.Sqrt(1 - Momentum * Momentum) * random.Normal();
            step[at] = StepSize * (kicked + state.Velocity[at]) / 2;
        }

        state.Clipped += isClipped && !isWarmup ? 1 : 0;
        Cholesky.SolveUpper(factor, size, step);
        return step;
    }

    /// <summary>
    /// The latents lag behind χ, and so brake it by as much as their lasting noise heats it. The
    /// noise of the sweep itself has no such match, so it gets a friction of its own (Chen, Fox and
    /// Guestrin, 2014), by the midpoint rule, which is stable for any noise.
    /// </summary>
    private static double[] Kick(double[] velocity, double[] force, double[] noise)
    {
        var size = velocity.Length;
        Simd.SetScaled(noise, StepSize * StepSize / 4, noise);
        var kicked = new double[size];
        for (var row = 0; row < size; row++)
        {
            kicked[row] =
                velocity[row]
                + StepSize * force[row]
                - Simd.Dot(velocity, noise.AsSpan(row * size));
            noise[row * (size + 1)]++;
        }

        Cholesky.Solve(Cholesky.Of(noise, size), kicked);
        return kicked;
    }

    /// <summary>L⁻¹ A L′⁻¹, for a symmetric A.</summary>
    private static double[] Whiten(double[] matrix, double[] factor, int size)
    {
        for (var side = 0; side < 2; side++)
        {
            matrix = Simd.Transposed(matrix, size);

            for (var row = 0; row < size; row++)
            {
                Cholesky.SolveLower(factor, size, matrix.AsSpan(row * size, size));
            }
        }

        return matrix;
    }

    /// <summary>
    /// A Newton step in which the parameter that would go furthest is stiffened, until none goes
    /// beyond reach.
    /// </summary>
    private static double[] Climb(double[] curvature, double[] gradient, double[] units)
    {
        var size = gradient.Length;
        double[] stiffness = [.. curvature];
        for (var tries = 0; ; tries++)
        {
            var factor = Cholesky.Of(stiffness, size);
            double[] step = [.. gradient];
            Cholesky.Solve(factor, step);
            double[] lengths = [.. step.Zip(units, (change, unit) => change / unit)];
            var furthest = TensorPrimitives.IndexOfMaxMagnitude<double>(lengths);
            var excess = Math.Abs(lengths[furthest]) / Reach;
            if (!(excess > 1.05) || tries == 10 * size)
            {
                Simd.SetScaled(step, Damping / Math.Max(excess, 1), step);
                return step;
            }

            var unit = Simd.Axis(size, furthest);
            Cholesky.SolveLower(factor, size, unit);
            stiffness[furthest * (size + 1)] += (excess - 1) / Simd.Dot(unit, unit);
        }
    }
}

using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>
/// Slice sampling in one dimension (Neal, 2003). Most moves are overrelaxed: they reflect the point
/// in its slice. A parameter that its latents pin tightly then keeps travelling one way, where
/// fresh draws would wander.
/// </summary>
internal static class SliceMove
{
    private const int MaxSteps = 32;
    private const int Bisections = 6;
    private const double ReflectedShare = 0.8;

    /// <summary>A step for one parameter, on the scale of its place.</summary>
    /// <param name="logLikelihood">Of its value.</param>
    public static double Draw(
        Parameter parameter,
        Priors priors,
        double value,
        Func<double, double> logLikelihood,
        double width,
        RandomStream random
    )
    {
        var transform = parameter.Transform;
        return transform.Value(
            Step(
                place => LogPosterior(transform.Value(place)),
                transform.Place(value),
                width,
                random
            )
        );

        double LogPosterior(double other) =>
            priors.LogDensityOfPlace(parameter, other) + logLikelihood(other);
    }

    /// <summary>
    /// The variance of some centred normal values, given their number and their squares.
    /// </summary>
    public static double DrawVariance(
        Parameter parameter,
        FitContext fit,
        Population chi,
        double count,
        double squares,
        RandomStream random
    ) =>
        Draw(
            parameter,
            fit.Priors,
            parameter.Read(chi),
            variance => -(count * Math.Log(variance) + squares / variance) / 2,
            4 / Math.Sqrt(count + 1),
            random
        );

    /// <param name="width">
    /// About the width of the density. It must not depend on <paramref name="x"/>.
    /// </param>
    public static double Step(
        Func<double, double> logDensity,
        double x,
        double width,
        RandomStream random
    )
    {
        var height = logDensity(x) - random.Exponential();
        var left = x - width * random.Uniform();
        var right = left + width;
        var leftSteps = random.Below(MaxSteps);
        for (var steps = leftSteps; steps > 0 && logDensity(left) > height; steps--)
        {
            left -= width;
        }

        for (var steps = MaxSteps - 1 - leftSteps; steps > 0 && logDensity(right) > height; steps--)
        {
            right += width;
        }

        if (random.Uniform() < ReflectedShare)
        {
            return Reflect(logDensity, x, height, left, right, width);
        }

        for (var attempt = 0; attempt < 100; attempt++)
        {
            var next = left + (right - left) * random.Uniform();
            if (logDensity(next) > height)
            {
                return next;
            }

            left = next < x ? next : left;
            right = next < x ? right : next;
        }

        return x;
    }

    private static double Reflect(
        Func<double, double> logDensity,
        double x,
        double height,
        double left,
        double right,
        double width
    )
    {
        var bisections = Bisections;
        var isUnwidened = right - left < 1.1 * width;
        while (isUnwidened && bisections > 0 && !(logDensity((left + right) / 2) > height))
        {
            var middle = (left + right) / 2;
            left = x > middle ? middle : left;
            right = x > middle ? right : middle;
            bisections--;
            width /= 2;
        }

        var low = left;
        var high = right;
        for (; bisections > 0; bisections--)
        {
            width /= 2;
            low += logDensity(low + width) > height ? 0 : width;
            high -= logDensity(high - width) > height ? 0 : width;
        }

        var next = low + high - x;
        return next >= left && next <= right && logDensity(next) > height ? next : x;
    }
}

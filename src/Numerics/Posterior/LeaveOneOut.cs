namespace SparseLme.Numerics.Posterior;

/// <summary>
/// Leave-one-out prediction by Pareto-smoothed importance sampling (Vehtari, Simpson, Gelman, Yao
/// and Gabry, 2024).
/// </summary>
internal static class LeaveOneOut
{
    /// <summary>
    /// The Pareto shape above which an estimate is biased. Below it few draws only add noise, which
    /// a sum over rows averages.
    /// </summary>
    public const double ShapeLimit = 0.7;

    /// <param name="logLikelihoods">
    /// One row's, at each draw from the posterior of all the rows.
    /// </param>
    /// <returns>
    /// Its log density given the other rows, and the Pareto shape of the weights' tail.
    /// </returns>
    public static (double LogDensity, double Shape) Estimate(IEnumerable<double> logLikelihoods)
    {
        double[] logs = [.. logLikelihoods.OrderDescending()];
        var weights = Array.ConvertAll(logs, log => Math.Exp(logs[^1] - log));
        var shape = SmoothTail(weights);
        return (
            logs[0]
                + Math.Log(
                    weights.Zip(logs, (weight, log) => weight * Math.Exp(log - logs[0])).Sum()
                        / weights.Sum()
                ),
            shape
        );
    }

    /// <summary>
    /// Replaces the largest of some sorted weights by the quantiles of a generalised Pareto law
    /// fitted to them.
    /// </summary>
    private static double SmoothTail(double[] weights)
    {
        var count = (int)
            Math.Ceiling(Math.Min(0.2 * weights.Length, 3 * Math.Sqrt(weights.Length)));
        if (count < 5)
        {
            return double.PositiveInfinity;
        }

        var cut = weights[^(count + 1)];
        var (shape, scale) = FitPareto(Array.ConvertAll(weights[^count..], weight => weight - cut));
        for (var at = 0; at < count && double.IsFinite(shape); at++)
        {
            weights[^(count - at)] = Math.Min(
                cut + scale * (Math.Pow(1 - (at + 0.5) / count, -shape) - 1) / shape,
                1
            );
        }

        return double.IsNaN(shape) ? double.PositiveInfinity : shape;
    }

    /// <summary>
    /// Zhang and Stephens' (2009) estimate, with the shape drawn a little towards ½.
    /// </summary>
    private static (double Shape, double Scale) FitPareto(double[] sorted)
    {
        var count = sorted.Length;
        var quartile = sorted[(int)(sorted.Length / 4.0 + 0.5) - 1];
        var points = 30 + (int)Math.Sqrt(count);
        var rates = Arrays.Of(points, point =>
            1 / sorted[^1] + (1 - Math.Sqrt(points / (point + 0.5))) / (3 * quartile)
        );
        var profile = Array.ConvertAll(rates, rate =>
        {
            var shape = ShapeAt(rate);
            return count * (Math.Log(-rate / shape) - shape - 1);
        });
        var peak = profile.Max();
        var best =
            rates.Zip(profile, (rate, log) => rate * Math.Exp(log - peak)).Sum()
            / profile.Sum(log => Math.Exp(log - peak));
        return ((count * ShapeAt(best) + 5) / (count + 10), -ShapeAt(best) / best);

        double ShapeAt(double rate) => sorted.Average(value => Math.Log(1 - rate * value));
    }
}

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// A rule for integrals over ρ. Each node has 1/ρ, the log of its weight up to a constant, and the
/// slope of that in log f.
/// </summary>
internal static class PrecisionNodes
{
    private const int Count = 40;
    private const double LeastLogPrecision = -14;

    /// <param name="df">Null for a law without heavy tails.</param>
    public static (double Variance, double LogWeight, double ByLogDf)[] Of(double? df) =>
        df is { } heavy ? OfGamma(heavy) : [(1, 0, 0)];

    /// <summary>
    /// The trapezoid rule in asinh of log ρ, which is fine in the bulk and reaches the small ρ of
    /// an outlier.
    /// </summary>
    private static (double, double, double)[] OfGamma(double df)
    {
        var width = 2 * Math.Sqrt(2 / df);
        var low = Math.Asinh(LeastLogPrecision / width);
        var high = Math.Asinh(Math.Log(1 + 5 * Math.Sqrt(2 / df) + 24 / df) / width);
        var constant = df / 2 * (Math.Log(df / 2) - Special.DiGamma(df / 2));
        var nodes = new (double, double, double)[Count];
        for (var node = 0; node < nodes.Length; node++)
        {
            var place = low + (high - low) * node / (nodes.Length - 1);
            var logPrecision = width * Math.Sinh(place);
            var precision = Math.Exp(logPrecision);
            var logDensity = df / 2 * (logPrecision - precision + 1);
            nodes[node] = (
                1 / precision,
                logDensity + Math.Log(Math.Cosh(place)),
                logDensity + constant
            );
        }

        return nodes;
    }
}

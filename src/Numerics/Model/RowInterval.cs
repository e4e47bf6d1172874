namespace SparseLme.Numerics.Model;

/// <summary>
/// Where a row's true value lies, as distances from its response. Censored and coarsely rounded
/// rows are both intervals.
/// </summary>
internal readonly record struct RowInterval(double Low, double High)
{
    /// <summary>Whether the response is the true value.</summary>
    public bool IsPoint => Low == High;

    /// <summary>The ends as standardised errors, for a row whose response has some error.</summary>
    public RowInterval Standardised(double error, double scale) =>
        new((error + Low) / scale, (error + High) / scale);

    /// <summary>
    /// The end whose tail holds the interval with fewer digits lost, the other end, and that tail's
    /// side.
    /// </summary>
    public (double Near, double Far, int Side) InTail() =>
        Low + High > 0 ? (Low, High, 1) : (High, Low, -1);

    /// <summary>
    /// The log probability of the interval, from the log tails beyond its two ends.
    /// </summary>
    public static double LogProbability(double logNear, double logFar) =>
        logNear + Math.Log(Math.Max(-Special.Expm1(logFar - logNear), 1e-300));
}

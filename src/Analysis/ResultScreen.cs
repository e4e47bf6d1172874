namespace SparseLme.Analysis;

/// <summary>
/// Scores new results against their individuals' forecasts, before they join the fit.
/// </summary>
internal static class ResultScreen
{
    // The distribution function is not known more finely than this.
    public const double LeastTail = 1e-8;

    /// <param name="sign">1 if a higher response is better, and −1 if a lower one is.</param>
    public static ResultTable Of(PredictionTable predictions, int sign)
    {
        if (!predictions.HasResponse)
        {
            throw new InputException(
                "The rows to screen need the response column, since that is what is scored."
            );
        }

        var tails = Array.ConvertAll(predictions.Rows, row =>
            Math.Clamp(row?.Tail(sign) ?? double.NaN, LeastTail, 1)
        );
        var adjusted = FalseDiscoveryRates(tails);
        return predictions.Beside(
            [".fitted", ".lower", ".upper", ".tail_probability", ".fdr"],
            (row, at) => [row.Fitted, row.Lower, row.Upper, tails[at], adjusted[at]]
        );
    }

    /// <summary>
    /// Benjamini and Hochberg's (1995) adjustment, over the values that are not NaN.
    /// </summary>
    public static double[] FalseDiscoveryRates(double[] tails)
    {
        var order = Enumerable
            .Range(0, tails.Length)
            .Where(at => !double.IsNaN(tails[at]))
            .OrderBy(at => tails[at])
            .ToList();
        var adjusted = Array.ConvertAll(tails, _ => double.NaN);
        var least = 1.0;
        for (var rank = order.Count; rank > 0; rank--)
        {
            adjusted[order[rank - 1]] = least = Math.Min(
                least,
                tails[order[rank - 1]] * order.Count / rank
            );
        }

        return adjusted;
    }
}

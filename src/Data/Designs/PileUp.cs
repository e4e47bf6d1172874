using SparseLme.Numerics.Model;

namespace SparseLme.Data;

/// <summary>
/// Looks for a wall in the response: an extreme value with many rows close to it, where a law with
/// tails has next to none.
/// </summary>
internal static class PileUp
{
    // Distances are in standard deviations of the residuals from the fixed terms.
    private const double Close = 0.1;
    private const double Explained = 0.5;

    private const int LeastRows = 50;
    private const double LeastShare = 0.02;

    // A response with no more values than a scale from 0 to 20 is a rating, whose ends are no mark.
    private const int MostRatings = 21;

    // A list is no denser at its mark than just inside it. A floor has this many times the rows of
    // any of the next few values.
    private const double Denser = 2;
    private const int Neighbours = 5;

    // With this share of the rows at a floor, some individuals have no others.
    private const double HeapedShare = 0.05;

    /// <summary>
    /// In words, what the response has if it keeps to a value or two, so that no law with a density
    /// can follow it. Otherwise null.
    /// </summary>
    public static string? Heap(Formula formula, Inputs inputs)
    {
        if (formula.Additions.Censoring is not null || formula.Cutoff is not null)
        {
            return null;
        }

        var levels = LevelsOf(new Arithmetic(inputs, new()).Number(formula.Response));
        if (levels.Count <= MostRatings)
        {
            return levels.Count == 2 ? "only two values" : null;
        }

        return Ends(levels)
            .Where(end => end.IsFloor && end.Rows >= HeapedShare * inputs.Count)
            .Select(end =>
                $"{(double)end.Rows / inputs.Count:0%} of its rows at its {end.Side} value, {end.Value:G10}"
            )
            .FirstOrDefault();
    }

    /// <param name="working">The response in working units.</param>
    /// <param name="fitted">
    /// Its least-squares fit. Rows that this puts at the extreme anyway, as at birth in a growth
    /// study, are no wall.
    /// </param>
    public static IEnumerable<string> Warnings(
        Formula formula,
        double[] working,
        double[] fitted,
        Standardisation units
    )
    {
        var spread = Math.Sqrt(
            working.Zip(fitted, (value, mean) => (value - mean) * (value - mean)).Average()
        );
        var levels = LevelsOf(working);
        if (levels.Count <= MostRatings)
        {
            yield break;
        }

        foreach (var (side, inwards, edge, _, isFloor) in Ends(levels))
        {
            var near = working
                .Where(
                    (value, row) =>
                        Math.Abs(value - edge) < Close * spread
                        && inwards * (fitted[row] - edge) > Explained * spread
                )
                .Count();
            if (
                inwards == formula.Cutoff?.Side
                || near < Math.Max(LeastRows, LeastShare * working.Length)
            )
            {
                continue;
            }

            var mark = $"{units.ResponseFromWorking(edge):G10}";
            var listed =
                $"{formula.Response.Text} | trunc({(inwards > 0 ? "lb" : "ub")} = {mark}) {formula.ShownText[formula.ShownText.LastIndexOf('~')..]}";
            var advice =
                "If the scale ends there, the model does not hold, and its estimates are biased."
                + (
                    formula.Cutoff is null
                        ? " If those rows stand for results beyond a limit of detection, mark them with cens()."
                        : ""
                )
                + (
                    formula.Cutoff is null && !isFloor
                        ? $" If the list is cut off at a qualifying mark, use the formula: {listed}"
                        : ""
                );
            yield return Messages.PileUp.With(formula.Response.Text, side, mark, near, advice);
        }
    }

    /// <summary>Each value in order, with its number of rows.</summary>
    private static List<KeyValuePair<double, int>> LevelsOf(double[] response) =>
        [.. response.CountBy(value => value).OrderBy(level => level.Key)];

    private static End[] Ends(List<KeyValuePair<double, int>> levels) =>
        [
            End.Of("lowest", 1, levels),
            End.Of("highest", -1, [.. levels.TakeLast(Neighbours + 1).Reverse()]),
        ];

    /// <param name="Inwards">The sign of the way to the other values.</param>
    private sealed record End(string Side, int Inwards, double Value, int Rows, bool IsFloor)
    {
        public static End Of(string side, int inwards, List<KeyValuePair<double, int>> fromEdge)
        {
            var (value, rows) = fromEdge[0];
            return new(
                side,
                inwards,
                value,
                rows,
                rows
                    > Denser * fromEdge.Skip(1).Take(Neighbours).Max(level => level.Value)
                        + Neighbours
            );
        }
    }
}

namespace SparseLme.Data;

/// <summary>
/// Finds values that stand far from the others, as slips of the keyboard, other units and
/// placeholders do.
/// </summary>
internal static class FarValues
{
    // A value is far if the gap to it is this many times as wide as all the others' range. Less
    // will do where those are nearly all.
    private const double WideGap = 3;
    private const double NearlyAll = 0.95;
    private const int LeastRowsForNearlyAll = 50;
    private const int LeastDistinct = 5;
    private const double OtherUnit = 10;

    /// <returns>Whether the response has any.</returns>
    public static bool Warn(Formula formula, UsedRows rows, ICollection<string> warnings)
    {
        var logged = formula
            .Variables.Prepend(formula.Response)
            .SelectMany(variable => variable.SelfAndDescendants())
            .OfType<Call>()
            .Where(call => call.Function.StartsWith(Functions.Log, StringComparison.Ordinal))
            .Select(call => call.Arguments[0].Text)
            .ToHashSet();
        var found = new HashSet<string>();
        foreach (var (name, values) in rows.Inputs.Numbers)
        {
            double[] finite = [.. values.Where(double.IsFinite).DefaultIfEmpty()];
            var (low, high) =
                logged.Contains(name) && finite.Min() > 0
                    ? BulkOf(finite, Math.Log)
                    : BulkOf(finite, value => value);
            var far = Enumerable
                .Range(0, values.Length)
                .Where(row =>
                    double.IsFinite(values[row]) && (values[row] < low || values[row] > high)
                )
                .ToList();
            if (far.Count > 0)
            {
                found.Add(name);
                warnings.Add(
                    $"{Describe(rows, name, far, $"the others, which run from {rows.Inputs.Show(name, low)} to {rows.Inputs.Show(name, high)}")} Check for a slip, another unit or a placeholder, which --na can mark as missing."
                );
            }
        }

        return TypicalRow.InputsOf([formula.Response]).Any(found.Contains);
    }

    /// <summary>
    /// For each input, those of some later rows that lie further from the fitted range than it is
    /// wide.
    /// </summary>
    /// <returns>With whether they are so wildly off that they cannot be meant.</returns>
    public static IEnumerable<(string Text, bool IsWild)> Against(
        Bases bases,
        UsedRows rows,
        IReadOnlyList<int> among
    )
    {
        foreach (var (name, values) in rows.Inputs.Numbers)
        {
            var (low, _, high) = bases.Ranges[name];
            var far = among.Where(row => double.IsFinite(values[row]) && Widths(row) > 1).ToList();
            if (high > low && far.Count > 0)
            {
                yield return (
                    Describe(
                        rows,
                        name,
                        far,
                        $"the fit's own, which run from {rows.Inputs.Show(name, low)} to {rows.Inputs.Show(name, high)}"
                    ),
                    far.Exists(row =>
                        Widths(row) > WideGap || (low > 0 && values[row] < low / OtherUnit)
                    )
                );
            }

            double Widths(int row) =>
                Math.Max(low - values[row], values[row] - high) / (high - low);
        }
    }

    /// <summary>The values without those that stand far from the others.</summary>
    public static double[] Bulk(double[] values)
    {
        var (low, high) = BulkOf(values, value => value);
        return Array.FindAll(values, value => value >= low && value <= high);
    }

    private static string Describe(UsedRows rows, string name, List<int> far, string others) =>
        Messages.FarValues.With(
            name,
            far.Count,
            $"{others}: {rows.Inputs.Show(name, rows.Inputs.Numbers[name][far[0]])}{(far.Count > 1 ? " and more" : "")} in {rows.Source.Source}, {rows.Source.Places(far.Select(row => rows.SourceRows[row]))}."
        );

    /// <summary>
    /// Starts from the shortest stretch that holds half the rows, and takes in the nearest value
    /// until a gap is too wide.
    /// </summary>
    private static (double Low, double High) BulkOf(double[] values, Func<double, double> scale)
    {
        double[] sorted = [.. values.Order()];
        var places = Array.ConvertAll(sorted, value => scale(value));
        var half = sorted.Length / 2;
        var first = Enumerable
            .Range(0, sorted.Length - half)
            .MinBy(at => places[at + half] - places[at]);
        var last = first + half;
        var distinct = sorted[first..(last + 1)].Distinct().Count();
        while (last - first + 1 < sorted.Length)
        {
            var below = first == 0 ? double.PositiveInfinity : places[first] - places[first - 1];
            var above =
                last == sorted.Length - 1
                    ? double.PositiveInfinity
                    : places[last + 1] - places[last];
            var isNearlyAll =
                sorted.Length >= LeastRowsForNearlyAll
                && last - first + 1 >= NearlyAll * sorted.Length;
            if (
                distinct >= LeastDistinct
                && Math.Min(below, above)
                    > (isNearlyAll ? 1 : WideGap) * (places[last] - places[first])
            )
            {
                break;
            }

            distinct += Math.Min(below, above) > 0 ? 1 : 0;
            if (below < above)
            {
                first--;
            }
            else
            {
                last++;
            }
        }

        return (sorted[first], sorted[last]);
    }
}

namespace SparseLme.Data;

/// <summary>
/// Parts each individual's rows by their time. An occasion is the rows that agree in it.
/// </summary>
internal static class Occasions
{
    /// <summary>Each individual's rows, in the ordinal order of the ids.</summary>
    public static int[][] Individuals(string[] ids) =>
        [
            .. Enumerable
                .Range(0, ids.Length)
                .GroupBy(row => ids[row])
                .OrderBy(rows => rows.Key, StringComparer.Ordinal)
                .Select(rows => rows.ToArray()),
        ];

    /// <summary>
    /// What tells a row's time: the variable along which careers run and that of the form, or
    /// without those every variable.
    /// </summary>
    public static List<string> TimeInputs(Formula formula) =>
        [
            .. TypicalRow.InputsOf(
                formula.Timeline is (_, var time)
                    ? [time, .. formula.States.SelectMany(state => state.Arguments)]
                    : formula.MeanVariables
            ),
        ];

    /// <summary>For each individual in turn, its occasions in order.</summary>
    public static IEnumerable<List<int[]>> Of(Formula formula, Inputs inputs, int[][] individuals)
    {
        var compare = inputs.ComparisonBy(TimeInputs(formula));
        foreach (var rows in individuals.Where(rows => rows.Length > 0))
        {
            int[] sorted = [.. rows];
            Array.Sort(sorted, compare);
            var occasions = new List<int[]>();
            var first = 0;
            for (var end = 1; end <= sorted.Length; end++)
            {
                if (end == sorted.Length || compare(sorted[first], sorted[end]) != 0)
                {
                    occasions.Add(sorted[first..end]);
                    first = end;
                }
            }

            yield return occasions;
        }
    }
}

namespace SparseLme.Data;

/// <summary>Finds where later rows go beyond those that a design was learnt from.</summary>
internal static class Novelty
{
    // A column that is computed again may differ in its last digits.
    private const double Rounding = 1e-12;

    /// <summary>
    /// Those of some rows whose levels the design all knows. Each factor that has others gets a
    /// warning.
    /// </summary>
    public static int[] WithKnownLevels(
        Design design,
        Inputs all,
        int[] rows,
        ICollection<string> warnings
    )
    {
        var inputs = all.Take(rows);
        var kept = rows;
        var evaluator = new Evaluator(inputs, design.Bases);
        foreach (
            var variable in design.Formula.Variables.Where(variable =>
                design.Bases.Levels.ContainsKey(variable.Text) && inputs.Has(variable)
            )
        )
        {
            var levels = design.Bases.Levels[variable.Text];
            var labels = evaluator.Labels(variable)!;
            var known = levels.ToHashSet<string?>();
            var unseen = Enumerable
                .Range(0, inputs.Count)
                .Where(row => !known.Contains(labels[row]))
                .ToArray();
            if (unseen is [var first, ..])
            {
                var names = Wording.List(levels.Select(Wording.Quote));
                warnings.Add(
                    Messages.UnseenLevel.With(
                        inputs.Place(first),
                        variable.Text,
                        labels[first]!,
                        names,
                        unseen.Length
                    )
                );
                kept = [.. kept.Except(unseen.Select(row => rows[row]))];
            }
        }

        return kept;
    }

    /// <summary>
    /// Describes the inputs that leave their fitted range by more than a share of it, or null if
    /// none do.
    /// </summary>
    public static string? BeyondRange(
        Design design,
        Inputs inputs,
        double margin,
        IEnumerable<Expression> variables
    )
    {
        var findings = variables
            .SelectMany(Inputs.Of)
            .Select(input => input.Text)
            .Distinct()
            .Where(inputs.Numbers.ContainsKey)
            .Select(name =>
            {
                var (low, _, high) = design.Bases.Ranges[name];
                var reach = Math.Max(margin, Rounding) * (high - low);
                var count = inputs
                    .Numbers[name]
                    .Count(value => value < low - reach || value > high + reach);
                return count == 0 || (margin > 0 && low == high)
                    ? null
                    : $"{name} is outside {inputs.Show(name, low)} to {inputs.Show(name, high)} in {Wording.Count(count, "row")}";
            })
            .OfType<string>()
            .ToList();
        return findings.Count == 0 ? null : string.Join("; ", findings);
    }
}

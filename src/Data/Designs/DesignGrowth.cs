using SparseLme.Numerics.Model;

namespace SparseLme.Data;

/// <summary>
/// What a design gains to take in new rows: levels of its factors, and knots of its splines.
/// </summary>
/// <param name="Design">
/// With the new bases. Unless <paramref name="KeepsRows"/>, its columns must be learnt again from
/// all the rows.
/// </param>
/// <param name="Notes">One for each gain that the user should hear of.</param>
/// <param name="KeepsRows">Whether the rows that the fit has stored stay as they are.</param>
internal sealed record DesignGrowth(Design Design, string[] Notes, bool KeepsRows)
{
    // Rounding in the last digits is no reason for a knot. A fixed ramp has a flat prior, and so
    // needs rows well up it.
    private const double LeastShare = 1e-9;
    private const double LeastFixedShare = 0.5;

    public static DesignGrowth Of(Design design, Inputs inputs)
    {
        var bases = design.Bases.Copy();
        var evaluator = new Evaluator(inputs, design.Bases);
        var notes = AddLevels(design.Formula, bases, evaluator);
        var keepsRows = notes.Count == 0;
        design = design.WithLevelsOf(inputs) with { Bases = bases };
        foreach (var splines in design.Splines().GroupBy(spline => spline.Key))
        {
            var (spline, key, _) = splines.First();
            var isFixed = splines.Any(use => use.IsFixed);
            var before = bases.KnotsOf(spline, key);
            var after = before.Reaching(
                evaluator.Number(spline.Arguments[0]),
                isFixed ? LeastFixedShare : LeastShare
            );
            if (after == before)
            {
                continue;
            }

            bases.SetGrowth(key, after);
            notes.Add(
                $"{spline.Text} gains {Wording.Count(after.Count - before.Count, "ramp")} at the same spacing, and now runs from {inputs.Show(spline.Arguments[0].Text, after.Low)} to {inputs.Show(spline.Arguments[0].Text, after.High)}."
            );
            keepsRows &=
                !isFixed && design.Formula.SoleSpline is not null && after.Below == before.Below;
            if (keepsRows)
            {
                design = design with
                {
                    SelectableNames = after.Names(spline),
                    Terms = Array.ConvertAll(design.Terms, term =>
                        term is RampsTerm ramps ? ramps with { Count = after.Count } : term
                    ),
                };
            }
        }

        foreach (var (name, values) in inputs.Numbers)
        {
            var (low, median, high) = bases.Ranges[name];
            var finite = values.Where(double.IsFinite).Append(median).ToList();
            bases.Ranges[name] = new(
                Math.Min(low, finite.Min()),
                median,
                Math.Max(high, finite.Max())
            );
        }

        return new(design, [.. notes], keepsRows);
    }

    private static List<string> AddLevels(Formula formula, Bases bases, Evaluator evaluator)
    {
        var notes = new List<string>();
        foreach (
            var variable in formula.Variables.Where(variable =>
                bases.Levels.ContainsKey(variable.Text)
            )
        )
        {
            var known = bases.Levels[variable.Text];
            var more = Factors.Ordered(
                variable,
                [.. evaluator.Labels(variable)!.Except(known).OfType<string>()]
            );
            if (more.Length > 0 && bases.Contrasts.ContainsKey(variable.Text))
            {
                throw new InputException(
                    Messages.LevelWithoutContrasts.With(variable.Text, more[0])
                );
            }

            if (more.Length > 0)
            {
                // The reference stays, and with it the meaning of every coefficient.
                var sorted = Factors
                    .Ordered(variable, Factors.Distinct(variable, [.. known, .. more]))
                    .Where(level => level != known[0])
                    .ToList();
                bases.Levels[variable.Text] = sorted.Except(more).SequenceEqual(known[1..])
                    ? [known[0], .. sorted]
                    : [.. known, .. more];
                notes.Add(
                    $"{variable.Text} gains the level{(more.Length > 1 ? "s" : "")} {Wording.List(more.Select(Wording.Quote))}. Its reference stays {Wording.Quote(known[0])}."
                );
            }
        }

        return notes;
    }
}

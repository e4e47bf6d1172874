namespace SparseLme.Data;

/// <summary>
/// Which of a fit's levels, knots and centres still serve its present rows. Those stay, so that
/// their terms keep their meaning.
/// </summary>
/// <param name="departed">
/// The rows that the fit had of those individuals who have lost some.
/// </param>
internal sealed class LastingBases(Design design, Inputs present, Inputs? departed)
{
    // In widths of the present range. A polynomial or a centre means little if it was learnt from a
    // value this far out.
    private const double FarOut = 0.5;

    // Knots that cannot grow leave the rows beyond them a straight line.
    private const double MostOutgrown = 0.1;

    private readonly Evaluator _present = new(present, design.Bases);

    /// <param name="notes">
    /// Gets one for each term whose meaning changes. None names a level that has gone, which may be
    /// someone's.
    /// </param>
    public Bases Kept(List<string> notes)
    {
        var formula = design.Formula;
        var bases = design.Bases.Copy();
        foreach (
            var variable in formula.Variables.Where(variable =>
                bases.Levels.ContainsKey(variable.Text)
            )
        )
        {
            var known = bases.Levels[variable.Text];
            var levels = Factors.Present(
                variable,
                _present.Labels(variable)!,
                [.. known.Union(DeclaredFor(variable))]
            );
            bases.Levels[variable.Text] = levels;
            var lost = known.Except(levels).Count();
            if (lost == 0)
            {
                continue;
            }

            var loss = $"{variable.Text} loses {Wording.Count(lost, "level")} that no row has now";
            if (bases.Contrasts.TryGetValue(variable.Text, out var contrasts))
            {
                bases.Contrasts[variable.Text] = contrasts.Keeping(levels);
                notes.Add(
                    $"{loss}, so its contrasts change their meaning. Fit afresh to code it anew."
                );
            }
            else if (levels[0] == known[0])
            {
                notes.Add($"{loss}. Its reference stays {Wording.Quote(levels[0])}.");
            }
            else
            {
                notes.Add(
                    $"{loss}. Its reference has gone, and is now {Wording.Quote(levels[0])}, so its coefficients and the intercept change their meaning."
                );
            }
        }

        var calls = formula
            .Variables.Append(formula.Response)
            .Concat(formula.Additions.Expressions)
            .SelectMany(CallsIn);
        foreach (
            var call in calls
                .DistinctBy(call => call.Text)
                .Where(call => KeysOf(call).Any() && CallsIn(call).Any(IsOutlived))
        )
        {
            KeysOf(call).ToList().ForEach(bases.Forget);
            notes.Add(
                $"{call.Text} is learnt again from the present rows, so its coefficients change their meaning."
            );
        }

        return bases;
    }

    /// <summary>Whether a constant is a value of some column that only departed rows had.</summary>
    public bool Quotes(double constant, Func<Evaluator, double[]> column) =>
        Gone(column).Contains(constant);

    private static IEnumerable<Call> CallsIn(Expression expression) =>
        expression.SelfAndDescendants().OfType<Call>();

    private string[] DeclaredFor(Expression factor) =>
        Functions.CoreOf(factor) is ColumnName column
            ? design.ReadSettings.DeclaredLevels().GetValueOrDefault(column.Name, [])
            : [];

    private IEnumerable<string> KeysOf(Call call) =>
        new[]
        {
            call.Text,
            call.Function == Functions.Spline ? Bases.KeyOf(call, isFixed: true) : call.Text,
        }
            .Distinct()
            .Where(design.Bases.Constants.ContainsKey);

    private IEnumerable<double> Gone(Func<Evaluator, double[]> column) =>
        departed is null ? [] : column(new(departed, design.Bases)).Except(column(_present));

    private bool IsOutlived(Call call) => KeysOf(call).Any(key => IsOutlived(call, key));

    private bool IsOutlived(Call call, string key)
    {
        var x = _present.Number(call.Arguments[0]);
        var constants = design.Bases.Constants[key];
        var low = x.Min();
        var high = x.Max();
        var gone = Gone(rows => rows.Number(call.Arguments[0])).ToList();
        if (
            constants.Intersect(gone).Any()
            || gone.Exists(value => Math.Max(low - value, value - high) > FarOut * (high - low))
        )
        {
            return true;
        }

        if (call.Function == Functions.Spline)
        {
            var knots = design.Bases.KnotsOf(call, key);
            return (knots.Below > 0 && low >= knots.Low + knots.Spacing)
                || (knots.Above > 0 && high <= knots.High - knots.Spacing);
        }

        var hasLearntEnds =
            call.Function is Functions.Hinges or Functions.Smooth or Functions.Penalised
            || (
                call.Function is Functions.Natural or Functions.BSpline
                && Signatures.Bind(call)[^1] is null
            );
        return hasLearntEnds
            && Math.Max(constants[0] - low, high - constants[1])
                > MostOutgrown * (constants[1] - constants[0]);
    }
}

namespace SparseLme.Data;

/// <summary>
/// Which of a formula's random terms a prediction uses, as lme4's <c>re.form</c>.
/// </summary>
/// <param name="Groups">For each other grouping factor.</param>
/// <param name="LeftOut">
/// The text of those of the individual's terms that are not used, although its intercept is.
/// </param>
internal sealed record KeptTerms(bool HasIndividual, bool[] Groups, HashSet<string> LeftOut)
{
    public const string Nothing = "none";

    /// <param name="text">
    /// Terms such as <c>(1 | id) + (1 | meet)</c>, or none, or null for all.
    /// </param>
    public static KeptTerms Of(Formula fit, string? text)
    {
        if (text is null or Nothing)
        {
            return new(text is null, [.. fit.OtherGroups.Select(_ => text is null)], []);
        }

        var asked = new Formula($"{new ColumnName(" ").Text} ~ {text}", fit.AsLme4);
        var groups = asked
            .OtherGroups.Append(asked.Group)
            .ToDictionary(group => group.Identity, group => group.Name);
        var has = OwnTerms(fit);
        var wanted = OwnTerms(asked)
            .ConvertAll(term => has.Contains(term) ? term : $"{Functions.Slope}({term})");
        var stray = asked
            .Fixed.Select(term => term.Text)
            .Concat(asked.Offsets.Select(offset => offset.Text))
            .FirstOrDefault()
            ?? groups
                .Keys.Except(fit.OtherGroups.Append(fit.Group).Select(group => group.Identity))
                .Select(key => $"(1 | {groups[key]})")
                .FirstOrDefault()
            ?? wanted
                .Except(asked.Group.Identity == fit.Group.Identity ? has : [])
                .Select(term => $"({term} | {asked.Group.Name})")
                .FirstOrDefault();
        if (stray is not null || asked.AsksForNoIndividualIntercept)
        {
            throw new InputException(
                stray is null
                    ? "--terms cannot leave out an intercept and keep its slopes."
                    : Wording.Printable(
                        $"--terms names {stray}, which is not among the fit's random terms."
                    )
            );
        }

        var hasIndividual = groups.ContainsKey(fit.Group.Identity);
        return new(
            hasIndividual,
            [.. fit.OtherGroups.Select(group => groups.ContainsKey(group.Identity))],
            hasIndividual ? [.. has.Except(wanted)] : []
        );
    }

    private static List<string> OwnTerms(Formula formula) =>
        [
            .. formula.Selectable.Select(term => term.Text),
            .. formula.Slopes.Concat(formula.States).Select(call => call.Text),
        ];
}

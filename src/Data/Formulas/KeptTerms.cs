namespace SparseLme.Data;

/// <summary>
/// Which of a formula's random terms a prediction uses, as lme4's <c>re.form</c>.
/// </summary>
/// <param name="Groups">For each other grouping factor.</param>
/// <param name="LeftOut">
/// The terms that are not used, although their factor is: an individual's by their text, and any
/// others by <see cref="KeyOf"/>.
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
        var has = TermsByFactor(fit).ToDictionary(one => one.Group.Identity);
        var stray = asked
            .Fixed.Select(term => term.Text)
            .Concat(asked.Offsets.Select(offset => offset.Text));
        RefuseStray(stray.FirstOrDefault());

        var kept = new HashSet<string>();
        var leftOut = new HashSet<string>();
        foreach (var (group, hasIntercept, terms) in TermsByFactor(asked))
        {
            var known = has.GetValueOrDefault(group.Identity);
            RefuseStray(
                known is null
                || (
                    hasIntercept
                    && !known.HasIntercept
                    && !(known.Group == fit.Group && fit.OwnTerms.HasIntercept)
                )
                    ? $"(1 | {group.Name})"
                    : null
            );
            var wanted = terms.ConvertAll(term =>
                known!.Terms.Contains(term) ? term : $"{Functions.Slope}({term})"
            );
            RefuseStray(
                wanted
                    .Except(known!.Terms)
                    .Select(term => $"({term} | {group.Name})")
                    .FirstOrDefault()
            );
            if (known.HasIntercept && !hasIntercept)
            {
                throw new InputException(
                    "--terms cannot leave out an intercept and keep its slopes."
                );
            }

            kept.Add(group.Identity);
            leftOut.UnionWith(
                known
                    .Terms.Except(wanted)
                    .Select(term => known.Group == fit.Group ? term : KeyOf(term, known.Group))
            );
        }

        return new(
            kept.Contains(fit.Group.Identity),
            [.. fit.OtherGroups.Select(group => kept.Contains(group.Identity))],
            leftOut
        );
    }

    public static string KeyOf(string term, Grouping group) => $"{term} {group.Key}";

    private static void RefuseStray(string? term)
    {
        if (term is not null)
        {
            throw new InputException(
                Wording.Printable(
                    $"--terms names {term}, which is not among the fit's random terms."
                )
            );
        }
    }

    private static IEnumerable<FactorTerms> TermsByFactor(Formula formula) =>
        formula
            .OtherGroups.Zip(formula.OtherTerms, (group, terms) =>
                new FactorTerms(
                    group,
                    terms.HasIntercept,
                    [.. terms.Slopes.Select(call => call.Text)]
                )
            )
            .Prepend(
                new(
                    formula.Group,
                    !formula.AsksForNoIndividualIntercept,
                    [
                        .. formula.Selectable.Select(term => term.Text),
                        .. formula.Slopes.Concat(formula.States).Select(call => call.Text),
                    ]
                )
            );

    private sealed record FactorTerms(Grouping Group, bool HasIntercept, List<string> Terms);
}

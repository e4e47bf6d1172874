namespace SparseLme.Reports;

/// <summary>The report's sentences about a fit.</summary>
internal static class PageWords
{
    public static string Opening(FitResult fit, FitFigures figures) =>
        $"This page follows {Wording.Count(fit.Ledger.Individuals, "individual")} through {Wording.Count(fit.Ledger.Rows, "result")}. "
        + (
            fit.Settings.Better is { } better
                ? $"A {better} {fit.Design.Formula.Response.Text} is better. "
                : ""
        )
        + (figures.Turn is { } turn ? $"The population's curve {turn}. " : "")
        + "Every range and band is a 95% interval. Point at a chart, or tap it, to read off values.";

    public static string PresentLevel(FitResult fit) =>
        fit.Model.Row.Outcome switch
        {
            null => "The present level is what to expect on average",
            { IsOrdinal: false } => "The present level is the chance of a success",
            _ =>
                $"The present level is on the scale of the curves, the {fit.Design.MeanName}. It is that",
        }
        + " at the time of the last result, in the individual's usual conditions. The centile compares it with everyone's at the same stage and in the same conditions.";

    public static string? Subset(FitResult fit, CareerCurves curves) =>
        curves.Careers.Length == fit.Ledger.Individuals
            ? null
            : $"To stay small, this page holds {curves.Careers.Length:N0} of the {fit.Ledger.Individuals:N0} individuals: those with the most results, and any "
                + "named with sparselme report --id. The table, the residuals and the shares selected are theirs too. The estimates are from everyone.";

    public static string Rows(FitResult fit) =>
        fit.Ledger.Account.Dropped == 0
            ? "No rows were dropped."
            : $"{fit.Ledger.Account.Dropped:N0} more rows were dropped for missing values: {string.Join(", ", fit.Snapshot.MissingCounts.Select(pair => $"{pair.Value:N0} in {pair.Key}"))}.";

    public static string Diagnostics(FitSummary summary) =>
        !summary.Fit.Settings.Method.KeepsDraws
            ? "Estimates maximise the objective. Standard errors and bands leave out the uncertainty of the population parameters."
            : "Spreads are posterior medians, and other estimates are means. R-hat compares parts of the run, and should be 1.05 or less. "
                + "ESS is how many independent draws the run is worth; the tail ESS is the same for its interval and its standard error."
                + (
                    summary.Estimates.Any(summary.IsUnwatched) && !summary.IsAdjusted
                        ? " The run does not wait for the parameters marked *, which hardly affect predictions. The figures above leave them out, so the table may show a smaller ESS."
                        : ""
                );

    public static string Model(FitSummary summary)
    {
        var formula = summary.Fit.Design.Formula;
        var model = summary.Fit.Model;
        var shared =
            formula.Fixed.Count == 0
                ? "a common mean"
                : $"the effects of {Wording.List(formula.Fixed.Select(term => term.Text))}";
        var selected =
            model.Own.SelectableCount == 0
                ? ""
                : $", and selects its own among the {Wording.Count(model.Own.SelectableCount, "column")} of "
                    + $"{Wording.List(formula.Selectable.Select(term => term.Text))}, so that it departs from the population only where its results call for that";
        var errors = (model.Row.Family.IsSkewed, model.Row.Family.HasHeavyTails) switch
        {
            (true, true) => ", which allows a longer tail on one side and the odd wild result",
            (true, false) => ", which allows a longer tail on one side",
            (false, true) => ", which allows the odd wild result",
            _ => "",
        };
        string[] more =
        [
            .. formula.Slopes.Select(slope =>
                $"Each has its own {(Functions.IsCurve(slope.Arguments[0]) ? "curve," : "slope along")} {slope.Arguments[0].Text}. "
            ),
            formula.Additions.Precision is { } precision
                ? $"A row's error variance is divided by {precision.Text}. "
                : "",
            model.Row.HasCensoring
                ? "A censored result is drawn at its limit, and counts as lying beyond it. "
                : "",
            .. ModelWords.Extras(summary.Fit).Select(extra => $"{extra.Label}: {extra.Text}. "),
            .. model.Own.States.Select(term =>
                $"Each also has {term.Law.Meaning} along {term.Name}. "
            ),
            .. formula.OtherGroups.Zip(formula.OtherTerms, (group, terms) =>
                $"Results with the same {group.Name} share {SharedInWords(terms)}. "
            ),
        ];
        return $"Everyone's {summary.Fit.Design.MeanName} shares {shared}. Each individual has its own {(model.Own.ShowsIntercept ? "level" : "effects")}{(model.HasCommonScale ? "" : " and its own consistency")}{selected}. "
            + string.Concat(more)
            + (
                model.Row.Outcome is null
                    ? $"Errors follow a {model.Errors} law{errors}."
                    : $"This is {summary.ModelInWords}."
            );
    }

    private static string SharedInWords(GroupTerms terms) =>
        string.Join(
            " and ",
            terms
                .Slopes.Select(slope => $"a slope along {slope.Arguments[0].Text}")
                .Prepend("an effect")
                .Skip(terms.HasIntercept ? 0 : 1)
        );
}

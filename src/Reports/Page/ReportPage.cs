using static System.Net.WebUtility;

namespace SparseLme.Reports;

/// <summary>
/// report.html: the words and tables here, and the charts drawn by its scripts from
/// <see cref="ReportData"/>.
/// </summary>
internal static class ReportPage
{
    public static string Of(FitSummary summary, FitFigures figures)
    {
        var fit = summary.Fit;
        var curves = figures.Curves;
        var response = HtmlEncode(fit.Design.Formula.Response.Text);
        var group = HtmlEncode(fit.Design.Formula.Group.Name);
        return $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:">
            <link rel="icon" href="data:,">
            <title>{response} by {group}: SparseLme report</title>
            <style>{Resource("uPlot.min.css")}{Resource("report.css")}</style>
            </head>
            <body>
            <header>
            <h1>{response} by {group}</h1>
            <nav><a href="#model">Model</a> <a href="#population">Population</a> <a href="#individuals">Individuals</a> <a href="#estimates">Estimates</a> <a href="#checks">Checks</a></nav>
            </header>
            <main>
            {string.Concat(summary.Warnings.Select(warning => $"<p class=\"warning\"><strong>Warning.</strong> {HtmlEncode(warning)}</p>"))}
            <noscript><p class="warning">The charts need JavaScript.</p></noscript>
            <section id="model">
            <h2>The model</h2>
            <p><code>{HtmlEncode(fit.Design.Formula.ShownText)}</code></p>
            <p>{HtmlEncode(ModelInWords(summary))}</p>
            {(summary.ListLimits is { } limits ? $"<p class=\"note\">{HtmlEncode(limits)}</p>" : "")}
            <p>{HtmlEncode(DataInWords(fit))} {HtmlEncode(summary.Convergence)}</p>
            </section>
            <section id="population">
            <h2>The population</h2>
            {(figures.Effects.Length == 0 ? "<p>The model has no fixed terms to draw, beyond its intercept.</p>" : "")}
            <div class="figures" data-figures="effects"></div>
            </section>
            <section id="individuals">
            <h2>Individuals</h2>
            {Subset(fit, curves)}
            <div class="picker">
            <label for="search">Find by {group}, and pick up to six to overlay</label>
            <input id="search" type="search" autocomplete="off" placeholder="Type part of an id">
            <div id="matches" aria-live="polite"></div>
            <label{(fit.Model.Row.Outcome is null ? "" : " hidden")}><input id="adjusted" type="checkbox" checked> Adjust results for the other covariates</label>
            <label><input id="forecast" type="checkbox" checked> Show the forecast</label>
            </div>
            <div id="chosen"></div>
            <div class="figures" id="careers"></div>
            </section>
            <section id="estimates">
            <h2>Estimates</h2>
            {SpreadTable(summary, HtmlEncode(fit.Design.MeanName))}
            {Table("Fixed effects", summary, isFixed: true)}
            {(summary.MeanNote is { } means ? $"<p class=\"note\">{HtmlEncode(means)}</p>" : "")}
            {(summary.ErrorShape is { } shape ? $"<p class=\"note\">{HtmlEncode(shape)}</p>" : "")}
            {Table("Population parameters", summary, isFixed: false)}
            <p>{HtmlEncode(HowToReadTables(summary))}</p>
            <p>Priors: {HtmlEncode(summary.PriorsInWords)}.</p>
            {(summary.Handover is { } handover ? $"<p class=\"note\">{HtmlEncode(handover)}</p>" : "")}
            {(summary.Roughness is { } roughness ? $"<p class=\"note\">{HtmlEncode(roughness)}</p>" : "")}
            <div class="figures" data-figures="selection"></div>
            </section>
            <section id="checks">
            <h2>Checks</h2>
            <div class="figures" data-figures="residuals"></div>
            {(
                fit.Settings.Method.KeepsDraws
                    ? "<p>A trace should look like level noise. A slow wave means few effective draws; a trend means that the run was too short.</p>"
                    : ""
            )}
            <div class="figures" data-figures="traces"></div>
            </section>
            </main>
            <footer>
            <p>An unusual career is a statistical surprise, and no evidence of wrongdoing.</p>
            <p>Made by SparseLme {HtmlEncode(
                FitSummary.Version
            )} with seed {fit.Model.Seed}, after Spyropoulou, Hopker and Griffin. Charts are drawn by uPlot.</p>
            </footer>
            <script id="data" type="application/json">{ReportData.Of(fit, figures)}</script>
            <script>/* uPlot: {Resource("LICENSE")}*/{Resource("uPlot.iife.min.js")}</script>
            <script>{Resource("charts.js")}{Resource("careers.js")}</script>
            </body>
            </html>

            """;
    }

    private static string Resource(string name)
    {
        using var reader = new StreamReader(
            typeof(ReportPage).Assembly.GetManifestResourceStream(name)!
        );
        return reader.ReadToEnd();
    }

    private static string ModelInWords(FitSummary summary)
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
                    ? $"Errors follow a {model.Errors} law{errors}. "
                    : $"This is {summary.ModelInWords}. "
            )
            + $"The model was fitted by {summary.MethodInWords}.";
    }

    private static string SharedInWords(GroupTerms terms) =>
        string.Join(
            " and ",
            terms
                .Slopes.Select(slope => $"a slope along {slope.Arguments[0].Text}")
                .Prepend("an effect")
                .Skip(terms.HasIntercept ? 0 : 1)
        );

    private static string DataInWords(FitResult fit) =>
        $"It uses {Wording.Count(fit.Ledger.Rows, "row")} from {Wording.Count(fit.Ledger.Individuals, "individual")}. "
        + (
            fit.Ledger.Account.Dropped == 0
                ? "No rows were dropped."
                : $"{fit.Ledger.Account.Dropped:N0} more were dropped for missing values: {string.Join(", ", fit.Snapshot.MissingCounts.Select(pair => $"{pair.Value:N0} in {pair.Key}"))}."
        );

    private static string HowToReadTables(FitSummary summary) =>
        summary.Fit.Settings.Method.KeepsDraws
            ? "Spreads are posterior medians, and other estimates are means. R-hat compares parts of the run, and should be 1.05 or less. ESS is how many independent draws the run is worth; "
                + "the tail ESS is the same for its interval and its standard error. The run does not wait for any parameter marked *."
            : "Estimates maximise the objective. Standard errors and bands leave out the uncertainty of the population parameters.";

    private static string Subset(FitResult fit, CareerCurves curves) =>
        curves.Careers.Length == fit.Ledger.Individuals
            ? ""
            : $"<p class=\"note\">To stay small, this page holds {curves.Careers.Length:N0} of the {fit.Ledger.Individuals:N0} individuals: those with the most results, and any "
                + "named with <code>sparselme report --id</code>. The residuals and the shares selected are theirs too. The estimates are from everyone.</p>";

    private static string SpreadTable(FitSummary summary, string response) =>
        Table(
            $"Spreads, in units of {response}",
            FitSummary.SpreadHeadings,
            [
                .. summary.Spreads.Select(one => new Row(
                    one.Term,
                    one.Meaning,
                    FitSummary.Cells(one)
                )),
            ]
        );

    private static string Table(string title, FitSummary summary, bool isFixed)
    {
        var rows = summary
            .Estimates.Where(one => one.IsFixed == isFixed)
            .Select(one => new Row(
                one.Term + (summary.IsUnwatched(one) ? " *" : ""),
                summary.MeaningOf(one),
                summary.Cells(one)
            ));
        return Table(title, FitSummary.Headings, [.. rows]);
    }

    private static string Table(string title, string[] headings, List<Row> rows)
    {
        var shown = Enumerable
            .Range(0, headings.Length)
            .Where(column => rows.Exists(row => row.Cells[column] != ""))
            .ToList();
        var body = rows.Select(row =>
            $"<tr><th scope=\"row\">{HtmlEncode(row.Term)}{(row.Meaning is null ? "" : $"<small>{HtmlEncode(row.Meaning)}</small>")}</th>"
            + $"{string.Concat(shown.Select(column => $"<td>{row.Cells[column]}</td>"))}</tr>\n"
        );
        return $"<div class=\"table\"><table><caption>{title}</caption><thead><tr><th>Term</th>{string.Concat(shown.Select(column => $"<th>{headings[column]}</th>"))}</tr></thead>"
            + $"<tbody>{string.Concat(body)}</tbody></table></div>";
    }

    private sealed record Row(string Term, string? Meaning, string[] Cells);
}

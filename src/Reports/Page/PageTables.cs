using static System.Net.WebUtility;

namespace SparseLme.Reports;

/// <summary>The report's tables that need no script. Each is narrow enough for a phone.</summary>
internal static class PageTables
{
    // Where the diagnostics begin among a parameter's cells.
    private const int Diagnostic = 4;
    private const int ShownChanges = 10;

    public static string Spreads(FitSummary summary) =>
        Table(
            $"Spreads, in units of {summary.Fit.Design.MeanName}",
            ["Term", .. FitSummary.SpreadHeadings],
            summary.Spreads.Select(one => new Row(one.Term, one.Meaning, FitSummary.Cells(one)))
        );

    public static string Estimates(string title, FitSummary summary, bool isFixed) =>
        Table(
            title,
            ["Term", .. FitSummary.Headings[..Diagnostic]],
            summary
                .Estimates.Where(one => one.IsFixed == isFixed)
                .Select(one => new Row(
                    one.Term,
                    summary.MeaningOf(one),
                    summary.Cells(one)[..Diagnostic]
                ))
        );

    public static string Diagnostics(FitSummary summary) =>
        Table(
            "How well each has been sampled",
            ["Term", .. FitSummary.Headings[Diagnostic..]],
            summary.Estimates.Select(one => new Row(
                one.Term + (summary.IsUnwatched(one) ? " *" : ""),
                null,
                summary.Cells(one)[Diagnostic..]
            ))
        );

    public static string Changes(FitSummary summary)
    {
        var rows = summary
            .ClearestChanges(ShownChanges)
            .Select(change => new Row(
                change.Id,
                null,
                [Level(change.Before, change.ErrorBefore), Level(change.After, change.ErrorAfter)]
            ));
        return $"<div id=\"changes\">{Table("Whose lasting level the latest update changed most clearly", [summary.Fit.Design.Formula.Group.Name, "Before", "After"], rows)}</div>";

        static string Level(double mean, double error)
        {
            var reach = ParameterEstimates.NormalQuantile975 * error;
            return $"{Wording.Figure(mean)}<small>{Wording.Figure(mean - reach)} to {Wording.Figure(mean + reach)}</small>";
        }
    }

    /// <summary>Without its empty columns, and nothing at all if every one is.</summary>
    private static string Table(string title, string[] headings, IEnumerable<Row> all)
    {
        var rows = all.ToList();
        var shown = Enumerable
            .Range(0, headings.Length - 1)
            .Where(column => rows.Exists(row => row.Cells[column] != ""))
            .ToList();
        var head = shown
            .Select(column => headings[column + 1])
            .Prepend(headings[0])
            .Select(heading => $"<th scope=\"col\">{HtmlEncode(heading)}</th>");
        var body = rows.Select(row =>
            $"<tr><th scope=\"row\">{HtmlEncode(row.Term)}{(row.Meaning is null ? "" : $"<small>{HtmlEncode(row.Meaning)}</small>")}</th>"
            + $"{string.Concat(shown.Select(column => $"<td>{row.Cells[column]}</td>"))}</tr>\n"
        );
        return shown.Count == 0
            ? ""
            : $"<div class=\"table terms\"><table><caption>{HtmlEncode(title)}</caption><thead><tr>{string.Concat(head)}</tr></thead><tbody>{string.Concat(body)}</tbody></table></div>";
    }

    /// <param name="Cells">As HTML.</param>
    private sealed record Row(string Term, string? Meaning, string[] Cells);
}

namespace SparseLme.Reports;

/// <summary>A fit's summary as text, in the manner of lme4.</summary>
internal static class SummaryText
{
    /// <param name="withAll">Whether to show the model's own parameters and its priors too.</param>
    public static string Of(FitSummary summary, bool withAll)
    {
        var fit = summary.Fit;
        var population = summary.Estimates.Where(one => !one.IsFixed).ToList();
        var shape = population.FindAll(one =>
            one.Term == Parameters.Skewness.Name || one.Term == Parameters.Df.Name
        );
        var spread = population.FindAll(one =>
            fit.Model.Row.ScaleParameters.Any(own =>
                own.Name == one.Term && fit.Model.IsNamedScaleEffect(own)
            )
        );
        var thresholds = population.FindAll(one =>
            fit.Model.Row.Thresholds.Any(own => own.Name == one.Term)
        );
        var shapes = fit
            .Model.Shared.Smooths.SelectMany(smooth => withAll ? [] : smooth.Effects)
            .ToHashSet();
        string?[] lines =
        [
            .. Heading(summary),
            "",
            $"Spreads, in units of {Wording.Printable(fit.Design.MeanName)}:",
            .. Explained(
                FitSummary.SpreadHeadings,
                [
                    .. summary.Spreads.Select(one =>
                        (one.Term, FitSummary.Cells(one), (string?)one.Meaning)
                    ),
                ]
            ),
            "",
            .. Table(
                "Fixed effects:",
                summary,
                [.. summary.Estimates.Where((one, at) => one.IsFixed && !shapes.Contains(at))]
            ),
            .. shapes.Count > 0
                ?
                [
                    "Of each s(), this shows only the straight line. report.html draws the whole curve.",
                    "",
                ]
                : Array.Empty<string>(),
            .. summary.MeanNote is { } note ? [note, ""] : Array.Empty<string>(),
            .. withAll
                ? Table("Population parameters:", summary, population)
                :
                [
                    .. Table("Shape of the errors:", summary, [.. shape, .. spread]),
                    .. Table("Thresholds:", summary, thresholds),
                ],
            .. withAll ? [$"Priors: {summary.PriorsInWords}", ""] : Array.Empty<string>(),
            .. summary.Update?.Lines().Concat(LargestChanges(summary)).Append("") ?? [],
            summary.Convergence,
            withAll && population.Exists(summary.IsUnwatched)
                ? "* The stopping rule does not wait for these."
                : null,
            summary.ErrorShape,
            summary.ListLimits,
            summary.Handover,
            summary.Roughness,
        ];
        return string.Join('\n', lines.OfType<string>()) + '\n';
    }

    private static IEnumerable<string> LargestChanges(FitSummary summary)
    {
        const int Shown = 5;
        var lines = summary
            .ClearestChanges(Shown)
            .Select(change =>
                $"    {Wording.Printable(change.Id)}: from {Level(change.Before, change.ErrorBefore)} to {Level(change.After, change.ErrorAfter)}"
            )
            .ToList();
        return lines is []
            ? []
            : ["  The clearest changes of lasting level, with standard errors:", .. lines];

        static string Level(double mean, double error) =>
            $"{Wording.Figure(mean)} ({Wording.Figure(error)})";
    }

    private static IEnumerable<string> Heading(FitSummary summary)
    {
        var fit = summary.Fit;
        var ledger = summary.Fit.Ledger;
        var formula = summary.Fit.Design.Formula;
        var dropped =
            ledger.Account.Dropped > 0 ? $" ({ledger.Account.Dropped:N0} more dropped)" : "";
        var repeats =
            ledger.Account.Repeats > 0
                ? $" ({Wording.Count(ledger.Account.Repeats, "repeat")} left out)"
                : "";
        var individuals =
            $"{Wording.Count(ledger.Individuals, "individual")} ({Wording.Printable(formula.Group.Name)})";
        var selectable =
            fit.Model.Own.SelectableCount > 0
                ? $"; {Wording.Count(fit.Model.Own.SelectableCount, "selectable column")}"
                : "";
        return
        [
            $"{(fit.Settings.HasOutcomes ? "Generalised linear" : "Linear")} mixed model, fitted by {summary.MethodInWords}",
            $"  Model: {summary.ModelInWords}",
            $"Formula: {Wording.Printable(formula.ShownText)}{(formula.AsLme4 is null ? ", in which a bare term before a | is selectable" : "")}",
            .. ModelWords
                .Extras(fit)
                .Select(extra => $"{extra.Label, 7}: {Wording.Printable(extra.Text)}"),
            $"   Data: {Wording.Count(ledger.Rows, "row")}{dropped}{repeats}; {individuals}{selectable}",
            .. fit
                .Design.ChosenKnots()
                .Select(knots =>
                    $"  Knots: {Wording.Printable(knots.Name)} has {Wording.Count(knots.Ramps, "ramp")}, from {knots.Low:G4} to {knots.High:G4}"
                ),
        ];
    }

    /// <summary>With a blank line after it, or nothing if it has no rows.</summary>
    private static IEnumerable<string> Table(
        string title,
        FitSummary summary,
        List<ParameterEstimate> estimates
    ) =>
        estimates.Count == 0
            ? []
            :
            [
                title,
                .. Explained(
                    FitSummary.Headings,
                    [
                        .. estimates.Select(one =>
                            (
                                one.Term + (summary.IsUnwatched(one) ? " *" : ""),
                                summary.Cells(one),
                                summary.MeaningOf(one)
                            )
                        ),
                    ]
                ),
                "",
            ];

    /// <summary>Rows of a term, its numbers and any words on what it is.</summary>
    private static IEnumerable<string> Explained(
        string[] headings,
        (string Term, string[] Cells, string? Meaning)[] rows
    )
    {
        var lines = Aligned([
                ["", .. headings],
                .. rows.Select(row => row.Cells.Prepend(Wording.Printable(row.Term)).ToArray()),
            ])
            .ToList();
        return lines.Zip(rows.Select(row => row.Meaning).Prepend(null), (line, meaning) =>
            meaning is null
                ? line
                : $"{line.PadRight(lines[0].Length)}  {Wording.Printable(meaning)}"
        );
    }

    /// <summary>Leaves out the columns that have only a heading.</summary>
    private static IEnumerable<string> Aligned(string[][] rows)
    {
        var shown = Enumerable
            .Range(0, rows[0].Length)
            .Where(column => rows.Skip(1).Any(row => row[column] != ""))
            .Select(column => (Index: column, Width: rows.Max(row => row[column].Length)))
            .ToList();
        return rows.Select(row =>
            string.Join(
                    "  ",
                    shown.Select(column =>
                        column.Index == 0
                            ? row[0].PadRight(column.Width)
                            : row[column.Index].PadLeft(column.Width)
                    )
                )
                .TrimEnd()
        );
    }
}

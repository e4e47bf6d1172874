namespace SparseLme.Analysis;

/// <summary>What an update made of one individual's lasting level.</summary>
/// <param name="Before">NaN for a newcomer.</param>
internal sealed record LevelChange(
    string Id,
    double Before,
    double ErrorBefore,
    double After,
    double ErrorAfter
)
{
    /// <summary>The change over its uncertainty.</summary>
    public double Ratio => (After - Before) / double.Hypot(ErrorBefore, ErrorAfter);
}

/// <summary>
/// Individuals' lasting levels at their latest rows, before an update and after it. Form and the
/// other grouping factors are left out.
/// </summary>
internal static class LevelChanges
{
    /// <param name="fit">The one that is about to be updated.</param>
    /// <param name="changed">The rows that its changed individuals will have, in any parts.</param>
    public static LastingLevel[] Before(StoredFit fit, IEnumerable<IndividualRows> changed)
    {
        var careers = changed
            .GroupBy(rows => rows.Id)
            .Select(parts => parts.Aggregate((earlier, later) => earlier.Append(later)))
            .ToList();
        var members = fit.Find(careers.Select(rows => rows.Id).ToHashSet());
        var known = careers.FindAll(rows => members.ContainsKey(rows.Id));
        return
        [
            .. Levels(fit, known),
            .. careers
                .Except(known)
                .Select(rows => new LastingLevel(rows.Id, double.NaN, double.NaN)),
        ];
    }

    /// <summary>Those of a fit's latest update, with the clearest first and newcomers last.</summary>
    public static LevelChange[] Of(StoredFit fit)
    {
        if (fit.Snapshot.Ledger.Update?.Levels is not [_, ..] before)
        {
            return [];
        }

        var after = Levels(
            fit,
            fit.Map(fit.Named(Array.ConvertAll(before, level => level.Id)), member =>
                fit.Read(member).Rows
            )
        );
        return
        [
            .. before
                .Zip(after, (then, now) =>
                    new LevelChange(then.Id, then.Mean, then.Error, now.Mean, now.Error)
                )
                .OrderByDescending(change => Math.Abs(change.Ratio))
                .ThenBy(change => change.Id, StringComparer.Ordinal),
        ];
    }

    public static ResultTable Table(IEnumerable<LevelChange> changes) =>
        new(
            ["id"],
            ["before", "se.before", "after", "se.after", "ratio"],
            changes.Select(one => new ResultRow(
                [one.Id],
                one.Before,
                one.ErrorBefore,
                one.After,
                one.ErrorAfter,
                one.Ratio
            ))
        );

    /// <summary>NaN where the latest row has a level of a factor that the fit lacks.</summary>
    private static LastingLevel[] Levels(StoredFit fit, IReadOnlyList<IndividualRows> careers)
    {
        if (careers.Count == 0)
        {
            return [];
        }

        var design = fit.Snapshot.Design;
        var typical = fit.Typical;
        var lasting = new KeptTerms(
            HasIndividual: true,
            new bool[design.Formula.OtherGroups.Count],
            [.. design.Formula.States.Select(state => state.Text)]
        );
        var input = NewRows.Read(
            Vocabulary.OfOwnRows(design),
            StoredCells.Table(design, fit.Map(careers, rows => Latest(typical, rows))),
            ReadSettings.Stored,
            new(lasting, ZeroesOthers: true) { IsOfResults = false },
            []
        );
        return
        [
            .. careers.Zip(
                new PredictionTable(fit, input, null, [], isLinear: true).Rows,
                (rows, level) =>
                    new LastingLevel(
                        rows.Id,
                        level?.Fitted ?? double.NaN,
                        level?.Error ?? double.NaN
                    )
            ),
        ];
    }

    /// <summary>The furthest along the careers' axis, and of those the last to have come.</summary>
    private static string[] Latest(TypicalRow typical, IndividualRows rows)
    {
        var places = typical.Axis is { } axis
            ? typical.Read(rows.Cells).Numbers[axis]
            : new double[rows.Cells.Length];
        return rows.Cells[
            Enumerable.Range(0, places.Length).MaxBy(row => (places[row], rows.Numbers[row]))
        ];
    }
}

namespace SparseLme.Jobs;

/// <summary>The new results that a fit least expected.</summary>
internal static class Surprises
{
    private const int Shown = 5;

    // Scoring more than this would cost as much as the update. The screen has no limit.
    private const int MaxScored = 2000;

    public static Surprise[] Of(StoredFit fit, IEnumerable<IndividualRows> unseen)
    {
        var design = fit.Snapshot.Design;
        var latest = unseen
            .SelectMany(rows => rows.Numbers.Zip(rows.Cells))
            .OrderBy(row => row.First)
            .TakeLast(MaxScored)
            .Select(row => row.Second)
            .ToList();
        if (latest.Count == 0)
        {
            return [];
        }

        var input = NewRows.Read(
            Vocabulary.OfOwnRows(design),
            StoredCells.Table(design, latest),
            ReadSettings.Stored,
            PredictionScope.Whole(design.Formula),
            []
        );
        var predicted = new PredictionTable(fit, input, new PredictSettings().Level, []).Rows;
        return
        [
            .. input
                .Usable.Select(
                    (row, at) =>
                        predicted[row] is { } law
                        && fit.Model.Row.CensoringOf(input.Observations.SelectableRow(at)) == 0
                            ? new Surprise(
                                input.Ids[at]!,
                                fit.ResultOf(input.Observations, at),
                                law.Fitted,
                                law.Lower,
                                law.Upper,
                                Math.Max(
                                    Math.Min(law.Tail(-1), law.Tail(1)),
                                    ResultScreen.LeastTail
                                )
                            )
                            : null
                )
                .OfType<Surprise>()
                .OrderBy(one => one.Tail)
                .ThenBy(one => one.Id, StringComparer.Ordinal)
                .Take(Shown),
        ];
    }
}

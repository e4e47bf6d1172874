namespace SparseLme.Jobs;

/// <summary>
/// The <c>backtest</c> command. It fits a fit's model afresh to its rows before each cut-off, and
/// scores what those individuals did until the next.
/// </summary>
internal sealed class Backtest(
    BacktestSettings settings,
    Commentary commentary,
    CancellationToken cancellation
)
{
    /// <summary>
    /// For a front whose fits keep only the formula's columns: those that the settings name, beside
    /// each row's key.
    /// </summary>
    public Table? OtherColumns { get; init; }

    public async Task<BacktestResult> Run(FitLocation location)
    {
        var (whole, stored) = location.Read(
            settings.Threads,
            fit => (fit.Snapshot, RowsOf(fit)),
            cancellation
        );

        // Bests are scored if the way is known. Podiums need it, so then its absence is an error.
        var better = settings.Better ?? whole.Settings.Better;
        var isRanked = better is not null || settings.By is not null;
        int? sign = isRanked ? Screening.SignOf(better, location) : null;
        var warnings = new List<string>();
        var columns = new SideColumns(whole.Design, Named(whole.Design, stored), new(), warnings);
        var (times, areDates) = columns.Times(settings.Time!);
        var contests = settings.By is null ? null : columns.Labels(settings.By);
        var rows = stored
            .Select((row, at) => row with { Time = times[at], Contest = contests?[at] ?? "" })
            .OrderBy(row => row.Time)
            .ToList();
        warnings.ForEach(commentary.Warn);

        var periods = CutOffs.Over(times, areDates, settings.From!, settings.Step);
        // The fits are made where this one is kept, or else in a registry of their own.
        await using var local =
            location is RegisteredFit ? null : new EmbeddedRegistry(null, settings.Threads);
        var trials = new TrialFit(
            local?.Registry ?? ((RegisteredFit)location).Registry,
            cancellation
        );
        var scored = new List<(Period, ForecastScores)>();
        foreach (var (at, period) in periods.Index())
        {
            commentary.Progress(
                $"cut-off {at + 1} of {periods.Count}: {period.Name}",
                (double)at / periods.Count
            );
            if (await Score(trials, whole, rows, period, sign) is { } scores)
            {
                scored.Add((period, scores));
            }
        }

        return scored.Count > 0
            ? new(scored, HasBests: sign is not null, HasPodiums: settings.By is not null)
            : throw new InputException(
                "No individual has results both before and after a cut-off, so there is nothing to score."
            );
    }

    private static List<DatedRow> RowsOf(StoredFit fit) =>
        [
            .. fit.Map(fit.Members(), member => fit.Read(member).Rows)
                .SelectMany(own =>
                    own.Numbers.Select(
                        (number, row) =>
                            (
                                Number: number,
                                Row: new DatedRow(
                                    own.Id,
                                    own.Cells[row],
                                    fit.ResultOf(own.Observations, row)
                                )
                            )
                    )
                )
                .OrderBy(one => one.Number)
                .Select(one => one.Row),
        ];

    private static Table TableOf(Design design, List<DatedRow> rows) =>
        StoredCells.Table(design, rows.ConvertAll(row => row.Cells));

    /// <summary>A table that has the settings' columns for these rows.</summary>
    private Table Named(Design design, List<DatedRow> rows)
    {
        if (OtherColumns is not { } other)
        {
            return TableOf(design, rows);
        }

        var keyOf = RowKeys.Reader(design);
        var places = other
            .Columns[other.Find(RowKeys.Column)]
            .Index()
            .ToDictionary(key => NumberText.ParsePlain(key.Item), key => key.Index);
        return other.Take([.. rows.Select(row => places[keyOf(row.Cells)])]);
    }

    /// <param name="rows">In the order of their times.</param>
    /// <returns>Null if the period has nothing to score.</returns>
    private async Task<ForecastScores?> Score(
        TrialFit trials,
        FitSnapshot whole,
        List<DatedRow> rows,
        Period period,
        int? sign
    )
    {
        var earlier = rows.FindAll(row => row.Time < period.Start);
        var latest = earlier
            .GroupBy(row => row.Id)
            .ToDictionary(own => own.Key, own => own.Last().Result);
        var later = rows.FindAll(row =>
            row.Time >= period.Start && row.Time < period.End && latest.ContainsKey(row.Id)
        );
        if (later.Count == 0)
        {
            commentary.Note(
                $"Nobody with earlier results has one in the period from {period.Name}, so it is left out."
            );
            return null;
        }

        var (design, data) = Learn(whole, earlier, period);
        var (scores, hasConverged) = await trials.Run(
            FitSnapshot.Unstarted(design, whole.Settings, whole.Ledger, data),
            [.. data.Individuals],
            fit => new ForecastScores(
                fit,
                NewRows.Read(
                    Vocabulary.OfOwnRows(design),
                    TableOf(design, later),
                    ReadSettings.Stored,
                    PredictionScope.Whole(design.Formula) with
                    {
                        IsJoint = true,
                    },
                    []
                ),
                [
                    .. later.Select(row => new LaterResult(
                        row.Id,
                        row.Contest,
                        row.Result,
                        latest[row.Id]
                    )),
                ],
                sign
            )
        );
        if (!hasConverged)
        {
            commentary.Warn(
                $"The fit before {period.Name} did not converge, so its scores may be wrong. It runs under the fit's own --iterations or --max-iterations."
            );
        }

        if (scores.Count < later.Count)
        {
            commentary.Warn(
                $"The period from {period.Name} has {Wording.Count(later.Count - scores.Count, "row")} with a level that no earlier row has. Those are not scored."
            );
        }

        return scores;
    }

    private static (Design Design, Dataset Data) Learn(
        FitSnapshot whole,
        List<DatedRow> earlier,
        Period period
    )
    {
        try
        {
            var relearning = new Relearning(
                whole.Design,
                whole.Settings,
                TableOf(whole.Design, earlier),
                []
            );
            return (relearning.Fresh, relearning.Data);
        }
        catch (InputException error) when (error.Fault == InputFault.Invalid)
        {
            throw new InputException(
                $"The rows before {period.Name} cannot be fitted, so give a later --from. {error.Message}",
                error
            );
        }
    }

    /// <param name="Result">NaN if it is censored.</param>
    private sealed record DatedRow(
        string Id,
        string[] Cells,
        double Result,
        double Time = 0,
        string Contest = ""
    );
}

namespace SparseLme.Jobs;

/// <summary>The <c>contest</c> command's answer.</summary>
/// <param name="By">The column that parts the contests, if there are several.</param>
/// <param name="Starters">Contest by contest, with the likeliest winner first.</param>
/// <param name="Known">How many results each starter has in the fit.</param>
internal sealed record ContestResult(
    string? By,
    bool HasMark,
    Chances[] Starters,
    Func<string, int> Known
)
{
    public ResultTable Table() =>
        new(
            By is null ? ["id"] : ["id", By],
            [
                "best",
                "best.low",
                "best.high",
                "win",
                "podium",
                "rank",
                .. HasMark ? ["beats"] : Array.Empty<string>(),
                "n",
            ],
            Starters.Select(one => new ResultRow(
                By is null ? [one.Starter.Id] : [one.Starter.Id, one.Starter.Contest],
                [
                    one.Best.At,
                    one.Best.Low,
                    one.Best.High,
                    one.Standing.Win,
                    one.Standing.Podium,
                    one.Standing.Rank,
                    .. HasMark ? [one.Beats] : Array.Empty<double>(),
                    Known(one.Starter.Id),
                ]
            ))
        );
}

/// <summary>The <c>contest</c> command.</summary>
internal static class Contesting
{
    public static Task<(ContestResult Result, List<string> Warnings)> Run(
        Question question,
        TableSource data,
        string? better,
        ContestSettings settings
    )
    {
        var sign = Screening.SignOf(better, question.Location);
        return question.About(data, settings.Threads, (fit, table, warnings) =>
        {
            var rows = StartList(fit, table, data.Settings, warnings);
            var columns = new SideColumns(fit.Snapshot.Design, table, data.Settings, warnings);
            var contests = settings.By is null ? null : columns.Labels(settings.By);
            var marks = settings.Mark is null ? null : columns.Numbers(settings.Mark);
            double[][] results =
            [
                .. new RowDraws(fit, rows, settings.Draws, settings.Seed)
                    .Values(Drawn.Result, warnings)
                    .OfType<double[]>(),
            ];
            if (settings.NoResult is { } chance)
            {
                StrikeOut(results, columns.Numbers(chance), settings.Seed);
            }

            var contest = new Contest(results, sign) { Marks = marks, Level = settings.Level };
            var members = fit.Find(rows.Ids.OfType<string>().ToHashSet());
            var fields = Starter
                .Among(rows.Usable, row => contests?[row] ?? "", row => rows.Ids[row]!)
                .GroupBy(starter => starter.Contest)
                .ToList();
            if (settings.By is { } by)
            {
                warnings.AddRange(Doubts(by, fields));
            }

            return new ContestResult(
                settings.By,
                marks is not null,
                [
                    .. fields.SelectMany(starters =>
                        contest
                            .Among(fit, [.. starters])
                            .OrderByDescending(one => one.Standing.Win)
                            .ThenBy(one => one.Standing.Rank)
                    ),
                ],
                id => members.GetValueOrDefault(id)?.Rows ?? 0
            );
        });
    }

    /// <summary>A row that was left out would change everyone's chances, so all must be usable.</summary>
    private static NewRows StartList(
        StoredFit fit,
        Table table,
        ReadSettings reading,
        List<string> warnings
    )
    {
        var formula = fit.Snapshot.Design.Formula;
        if (
            formula
                .OtherGroups.SelectMany(group => group.Columns)
                .FirstOrDefault(name => table.Matches(name).Length == 0) is
            { } absent
        )
        {
            throw new InputException(
                Messages.NoColumn.With(
                    table.Source,
                    absent,
                    "A contest needs it, to know which rows share an effect. Give a new competition a value of its own."
                )
            );
        }

        var findings = new List<string>();
        var rows = NewRows.Read(
            fit.Vocabulary,
            table,
            reading,
            new(KeptTerms.Of(formula, null)) { IsJoint = true },
            findings
        );
        if (table.RowCount == 0 || rows.Usable.Length < table.RowCount)
        {
            throw new InputException(
                table.RowCount == 0
                    ? $"{table.Source} has no starters."
                    : $"Every starter must be forecast, and {table.Source} has {table.Places([.. Enumerable.Range(0, table.RowCount).Except(rows.Usable)])} that cannot be. "
                        + string.Join(
                            ' ',
                            findings.Where(finding =>
                                Messages.RowsLeftEmpty.Matches(finding)
                                || Messages.UnseenLevel.Matches(finding)
                            )
                        )
            );
        }

        // A contest is at a new competition as a rule, so that is no news.
        warnings.AddRange(findings.Where(finding => !Messages.NewLevels.Matches(finding)));
        return rows;
    }

    /// <summary>A misspelt class makes a contest of its own.</summary>
    private static IEnumerable<string> Doubts(string by, List<IGrouping<string, Starter>> fields)
    {
        var lone = fields
            .Where(starters => starters.Count() == 1)
            .Select(starters => Wording.Quote(starters.Key))
            .ToList();
        return Factors
            .CaseTwins($"The column {Wording.Quote(by)}", fields.Select(starters => starters.Key))
            .Concat(
                lone is []
                    ? []
                    :
                    [
                        $"These contests have a single starter, so check their spelling: {Wording.List(lone)}.",
                    ]
            );
    }

    private static void StrikeOut(double[][] results, double[] chances, long seed)
    {
        foreach (var (row, chance) in chances.Index())
        {
            OptionChecks.Require(
                chance is >= 0 and <= 1,
                "--no-result",
                "a probability, from 0 to 1",
                chance
            );
            var random = new RandomStream(seed, (ulong)row, -2);
            foreach (ref var result in results[row].AsSpan())
            {
                result = random.Uniform() < chance ? double.NaN : result;
            }
        }
    }
}

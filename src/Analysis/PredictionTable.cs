namespace SparseLme.Analysis;

/// <summary>One row's prediction in the units of the data. What does not apply is NaN.</summary>
internal sealed record PredictedRow(double Fitted, double Error, double Lower, double Upper, double LogDensity, double Cdf);

/// <summary>Predictions for the rows of a table, with null for each row that could not be predicted.</summary>
internal sealed class PredictionTable
{
    private const int RowsPerTask = 64;

    private static readonly string[] Added = [".fitted", ".se.fit", ".lower", ".upper", ".log_density", ".cdf"];

    private readonly NewRows _input;

    public PredictionTable(StoredFit fit, NewRows input, double level, ICollection<string> warnings)
    {
        (_input, Rows) = (input, new PredictedRow?[input.Table.RowCount]);
        var ids = input.Ids.OfType<string>().ToHashSet();
        var members = fit.Find(ids);
        if (ids.Count > members.Count)
        {
            warnings.Add(
                $"{Wording.Count(ids.Count - members.Count, "id")} not in the fit got the law of a new individual: "
                    + $"{Wording.List(ids.Except(members.Keys).Select(Wording.Quote))}."
            );
            fit.Resemblances([.. ids.Except(members.Keys)]).ToList().ForEach(warnings.Add);
        }

        var tasks = Enumerable
            .Range(0, input.Usable.Length)
            .GroupBy(row => input.Ids[row] is { } id ? members.GetValueOrDefault(id) : null)
            .SelectMany(group => group.Chunk(RowsPerTask), (group, rows) => (Member: group.Key, Rows: rows))
            .ToList();
        fit.Map(tasks, task =>
        {
            var law = new PredictiveLaw(fit.TrajectoryOf(task.Member is null ? null : fit.Load(task.Member)));
            return Array.ConvertAll(task.Rows, row => Rows[input.Usable[row]] = Predict(law, fit.Units, input, row, level));
        });
    }

    public PredictedRow?[] Rows { get; }

    public bool HasResponse => _input.HasResponse;

    public ResultTable Table() =>
        Beside(Added[..^(_input.HasResponse ? 0 : 2)], (row, _) => [row.Fitted, row.Error, row.Lower, row.Upper, row.LogDensity, row.Cdf]);

    /// <summary>The input rows, with some numbers added to those that were predicted.</summary>
    public ResultTable Beside(string[] names, Func<PredictedRow, int, double[]> numbers)
    {
        var (table, columns) = (_input.Table, ResultTable.Surviving(_input.Table.Names, [.. Added, .. names]));
        return new(
            [.. columns.Select(column => table.Names[column])],
            names,
            Rows.Select(
                (row, at) =>
                    new ResultRow(
                        [.. columns.Select(column => table.Columns[column][at])],
                        row is null ? [.. names.Select(_ => double.NaN)] : numbers(row, at)[..names.Length]
                    )
            )
        );
    }

    private static PredictedRow Predict(PredictiveLaw law, Standardisation units, NewRows input, int row, double level)
    {
        var rows = input.Observations;
        var (fitted, response) = (law.Load(rows.FixedRow(row), rows.SelectableRow(row)), rows.Response[row]);
        var listed = input.AreListed ? law.Truncated(rows.SelectableRow(row)) : null;
        return new(
            units.ResponseFromWorking(listed?.Mean() ?? fitted.Mean),
            units.ResponseScale * fitted.Deviation,
            units.ResponseFromWorking(listed?.Quantile((1 - level) / 2) ?? law.Quantile((1 - level) / 2, fitted)),
            units.ResponseFromWorking(listed?.Quantile((1 + level) / 2) ?? law.Quantile((1 + level) / 2, fitted)),
            double.IsNaN(response) ? response : (listed?.LogDensity(response) ?? law.LogDensity(response)) - Math.Log(units.ResponseScale),
            double.IsNaN(response) ? response : listed?.Cdf(response) ?? law.Cdf(response)
        );
    }
}

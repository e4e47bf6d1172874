using MathNet.Numerics.Distributions;

namespace SparseLme.Analysis;

/// <summary>One row's prediction in the units of the data. What does not apply is NaN.</summary>
internal sealed record PredictedRow(
    double Fitted,
    double Error,
    double Lower,
    double Upper,
    double LogDensity,
    double Cdf
)
{
    /// <summary>
    /// The probability of the very result that the row has, which is not zero if results are
    /// coarsely rounded.
    /// </summary>
    public double TieProbability { get; init; }

    /// <summary>That of each category of an ordinal result.</summary>
    public double[] Probabilities { get; init; } = [];

    /// <summary>
    /// The probability of a result at least as far to one side. <see cref="Cdf"/> counts half of
    /// the ties.
    /// </summary>
    public double Tail(int side) => (side > 0 ? 1 - Cdf : Cdf) + TieProbability / 2;
}

/// <summary>
/// Predictions for the rows of a table, with null for each row that could not be predicted.
/// </summary>
internal sealed class PredictionTable
{
    private const int RowsPerTask = 64;

    private static readonly string[] Added =
    [
        ".fitted",
        ".se.fit",
        ".lower",
        ".upper",
        ".log_density",
        ".cdf",
    ];

    private readonly NewRows _input;
    private readonly string[] _probabilities;

    /// <param name="level">Null for no interval.</param>
    /// <param name="isLinear">Whether an outcome's mean is wanted on the scale of its link.</param>
    public PredictionTable(
        StoredFit fit,
        NewRows input,
        double? level,
        ICollection<string> warnings,
        bool isLinear = false
    )
    {
        _probabilities = OutcomeForecast.ColumnsOf(fit.Model.Row.Outcome);
        _input = input;
        Rows = new PredictedRow?[input.Table.RowCount];
        var members = fit.FindOrWarn(input.Ids, warnings);
        var tasks = Enumerable
            .Range(0, input.Usable.Length)
            .GroupBy(row => input.Ids[row] is { } id ? members.GetValueOrDefault(id) : null)
            .SelectMany(
                group => group.Chunk(RowsPerTask),
                (group, rows) => (Member: group.Key, Rows: rows)
            )
            .ToList();
        fit.Map(tasks, task =>
        {
            var trajectory = fit.TrajectoryOf(
                task.Member is null ? null : fit.Load(task.Member),
                input.Scope.IsAverage
            );
            var law = new PredictiveLaw(trajectory);
            return Array.ConvertAll(task.Rows, row => Rows[input.Usable[row]] =
                    fit.Model.Row.Outcome is not null
                        ? OutcomeForecast.Of(
                            law,
                            fit.Population,
                            input.Observations,
                            row,
                            level,
                            isLinear
                        )
                    : input.Scope.IsOfResults || input.Scope.AreListed
                        ? Predict(law, fit, input, row, level)
                    : PredictMean(trajectory, fit, input.Observations, row, level));
        });
    }

    public PredictedRow?[] Rows { get; }

    public bool HasResponse => _input.HasResponse;

    public ResultTable Table()
    {
        var added = ..^(_input.HasResponse ? 0 : 2);
        return Beside([.. Added[added], .. _probabilities], (row, _) =>
            [
                .. (
                    (double[])[row.Fitted, row.Error, row.Lower, row.Upper, row.LogDensity, row.Cdf]
                )[added],
                .. row.Probabilities,
            ]
        );
    }

    /// <summary>The input rows, with some numbers added to those that were predicted.</summary>
    public ResultTable Beside(string[] names, Func<PredictedRow, int, double[]> numbers)
    {
        var table = _input.Table;
        var columns = ResultTable.Surviving(_input.Table.Names, [.. Added, .. names]);
        return new(
            [.. columns.Select(column => table.Names[column])],
            names,
            Rows.Select(
                (row, at) =>
                    new ResultRow(
                        [.. columns.Select(column => table.Columns[column][at])],
                        row is null
                            ? [.. names.Select(_ => double.NaN)]
                            : numbers(row, at)[..names.Length]
                    )
            )
        );
    }

    /// <summary>The interval of a mean is normal, as the bands of trajectories are.</summary>
    private static PredictedRow PredictMean(
        Trajectory trajectory,
        StoredFit fit,
        Observations rows,
        int row,
        double? level
    )
    {
        var fitted = trajectory.At(rows.FixedRow(row), rows.SelectableRow(row));
        var fixedRow = rows.FixedRow(row).ToArray();

        // The paper's algorithm has no draws of ζ, which are all that the population's mean varies
        // with.
        var ofFixed = trajectory.IsAverage
            ? fit.Snapshot.State.FixedCovarianceRoots.Sum(root =>
                Math.Pow(Simd.Dot(root, fixedRow), 2)
            )
            : 0;
        var mean = fit.Units.ResponseFromWorking(fitted.Mean);
        var error =
            fit.Units.ResponseScale
            * (
                fit.Snapshot.Settings.Method.KeepsDraws
                    ? fitted.Deviation
                    : double.Hypot(fitted.Deviation, Math.Sqrt(ofFixed))
            );
        var reach = level is { } share ? error * Normal.InvCDF(0, 1, (1 + share) / 2) : double.NaN;
        return new(mean, error, mean - reach, mean + reach, double.NaN, double.NaN);
    }

    private static PredictedRow Predict(
        PredictiveLaw law,
        StoredFit fit,
        NewRows input,
        int row,
        double? level
    )
    {
        var units = fit.Units;
        var rounding = fit.Model.Row.Rounding;
        var rows = input.Observations;
        var fitted = law.Load(rows.FixedRow(row), rows.SelectableRow(row));
        var response = rows.Response[row];
        var listed = input.Scope.AreListed ? law.Truncated(rows.SelectableRow(row)) : null;
        var halfStep =
            fit.Model.Row.CensoringOf(rows.SelectableRow(row)) == 0 ? rounding?.Step / 2 ?? 0 : 0;
        var below = Cdf(response - halfStep);
        var through = halfStep == 0 ? below : Cdf(response + halfStep);
        return new(
            units.ResponseFromWorking(listed?.Mean() ?? fitted.Mean),
            units.ResponseScale * fitted.Deviation,
            Quantile((1 - level) / 2),
            Quantile((1 + level) / 2),
            double.IsNaN(response)
                ? response
                : law.LogLikelihood(
                    response,
                    rows.SelectableRow(row),
                    input.Scope.AreListed,
                    units
                ),
            (below + through) / 2
        )
        {
            TieProbability = through - below,
        };

        double Cdf(double value) =>
            double.IsNaN(value) ? value : listed?.Cdf(value) ?? law.Cdf(value);

        double Quantile(double? probability)
        {
            var value = probability is { } share
                ? listed?.Quantile(share) ?? law.Quantile(share, fitted)
                : double.NaN;
            return units.ResponseFromWorking(rounding?.Round(value) ?? value);
        }
    }
}

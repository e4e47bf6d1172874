namespace SparseLme.Reports;

/// <summary>How one method did on one simulated data set.</summary>
/// <param name="Cell">Its number in <see cref="StudyCell.Grid"/>, from 1.</param>
/// <param name="GammaError">The mean squared error of the inclusion probabilities.</param>
internal sealed record StudyResult(
    string Method,
    int Cell,
    int Replicate,
    double GammaError,
    double Skewness,
    double Df,
    double Objective,
    int Iterations,
    bool Converged,
    double Seconds
)
{
    public StudyCell Truth => StudyCell.Grid[Cell - 1];
}

/// <summary>The files of the simulation study.</summary>
internal static class StudyTables
{
    private static readonly string[] CellColumns = ["cell", "p", "h", "q", "c", "f"];
    private static readonly string[] ResultColumns =
    [
        "replicate",
        "gamma_mse",
        "skewness",
        "df",
        "objective",
        "iterations",
        "converged",
        "seconds",
    ];

    private static readonly Measure[] Measures =
    [
        new("gamma_mse", "Mean squared error of the inclusion probabilities", fits =>
            fits.Average(fit => fit.GammaError)
        ),
        new("skewness_rmse", "Root mean squared error of c", fits =>
            Math.Sqrt(fits.Average(fit => Math.Pow(fit.Skewness - fit.Truth.Skewness, 2)))
        ),
        new("df_rmse", "Root mean squared error of f", fits =>
            Math.Sqrt(fits.Average(fit => Math.Pow(fit.Df - fit.Truth.Df, 2)))
        ),
        new("seconds", "Mean time of a fit", fits => fits.Average(fit => fit.Seconds)),
    ];

    public static ResultTable Results(IEnumerable<StudyResult> fits) =>
        new(
            ["method"],
            [.. CellColumns, .. ResultColumns],
            fits.Select(fit => new ResultRow(
                [fit.Method],
                [
                    .. CellOf(fit),
                    fit.Replicate,
                    fit.GammaError,
                    fit.Skewness,
                    fit.Df,
                    fit.Objective,
                    fit.Iterations,
                    fit.Converged ? 1 : 0,
                    fit.Seconds,
                ]
            ))
        );

    public static async Task<List<StudyResult>> ReadResults(string path)
    {
        var table = await TableReader.Read(path, ResultColumns, new(), []);
        var cells = new NumberColumns(table, new(), [], []);
        var methods = table.Columns[table.Find("method")];
        var columns = ResultColumns
            .Prepend("cell")
            .Select(name => cells.Read(table.Find(name), ""))
            .ToList();
        return
        [
            .. methods.Select(
                (method, row) =>
                    columns.ConvertAll(column => column[row]) is [>= 1 and <= 32, ..] values
                        ? new StudyResult(
                            method,
                            (int)values[0],
                            (int)values[1],
                            values[2],
                            values[3],
                            values[4],
                            values[5],
                            (int)values[6],
                            values[7] > 0,
                            values[8]
                        )
                        : throw table.Fault(
                            table.Find("cell"),
                            row,
                            "which is not a cell of the study."
                        )
            ),
        ];
    }

    public static ResultTable Summary(IEnumerable<StudyResult> fits) =>
        new(
            ["method"],
            [
                .. CellColumns,
                "replicates",
                "converged",
                .. Measures.Select(measure => measure.Name),
            ],
            fits.GroupBy(fit => (fit.Cell, fit.Method))
                .OrderBy(group => group.Key.Cell)
                .Select(group => new ResultRow(
                    [group.Key.Method],
                    [
                        .. CellOf(group.First()),
                        group.Count(),
                        group.Count(fit => fit.Converged),
                        .. Measures.Select(measure => measure.Of(group)),
                    ]
                ))
        );

    public static IEnumerable<Figure> Figures(IReadOnlyList<StudyResult> fits)
    {
        var cells = fits.Select(fit => fit.Cell).Distinct().Order().ToList();
        return Measures.Select(measure => new Figure(
            measure.Name,
            measure.Title,
            "cell",
            measure.Name,
            [
                .. fits.GroupBy(
                        fit => fit.Method,
                        (method, own) => (Method: method, Cells: own.GroupBy(fit => fit.Cell))
                    )
                    .Select(series => new Layer(
                        Mark.Points,
                        series.Method,
                        [.. series.Cells.Select(cell => (double)cells.IndexOf(cell.Key))],
                        [.. series.Cells.Select(measure.Of)]
                    )),
            ]
        )
        {
            Categories =
            [
                .. cells
                    .Select(cell => StudyCell.Grid[cell - 1])
                    .Select(cell =>
                        $"p {cell.Selectable}, h {cell.InclusionRate}, q {cell.LongShare}, c {cell.Skewness}, f {cell.Df}"
                    ),
            ],
        });
    }

    private static double[] CellOf(StudyResult fit) =>
        [
            fit.Cell,
            fit.Truth.Selectable,
            fit.Truth.InclusionRate,
            fit.Truth.LongShare,
            fit.Truth.Skewness,
            fit.Truth.Df,
        ];

    private sealed record Measure(
        string Name,
        string Title,
        Func<IEnumerable<StudyResult>, double> Of
    );
}

namespace SparseLme.Reports;

/// <summary>
/// A plot as numbers and words. The report draws it in the browser, and <see cref="FigureFiles"/>
/// in files.
/// </summary>
/// <param name="Name">The stem of its files' names.</param>
internal sealed record Figure(
    string Name,
    string Title,
    string XLabel,
    string YLabel,
    Layer[] Layers
)
{
    public static string[] TextNames { get; } = ["series", "category"];

    public static string[] NumberNames { get; } = ["x", "y", "low", "high"];

    /// <summary>The names of x = 0, 1, 2 and so on, if x is not a number.</summary>
    public string[]? Categories { get; init; }

    /// <summary>How to read it.</summary>
    public string Caption { get; init; } = "";

    public ResultTable Table() =>
        new(
            TextNames,
            NumberNames,
            Layers.SelectMany(layer =>
                layer.X.Select(
                    (x, at) =>
                        new ResultRow(
                            [layer.Label, Categories?[(int)x] ?? ""],
                            x,
                            layer.Y[at],
                            layer.Low?[at] ?? double.NaN,
                            layer.High?[at] ?? double.NaN
                        )
                )
            )
        );
}

/// <param name="Low">
/// With <paramref name="High"/>, a 95% band about a line, or an interval about each point.
/// </param>
internal sealed record Layer(
    Mark Mark,
    string Label,
    double[] X,
    double[] Y,
    double[]? Low = null,
    double[]? High = null
);

internal enum Mark
{
    Line,
    Dashes,
    Points,
    Bars,
}

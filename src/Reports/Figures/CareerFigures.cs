namespace SparseLme.Reports;

/// <summary>One individual's trajectory, and its excess over the population.</summary>
internal static class CareerFigures
{
    private const double NormalQuantile = ParameterEstimates.NormalQuantile975;

    public static string[] NamesFor(string id) => [$"trajectory-{id}", $"excess-{id}"];

    public static IEnumerable<Figure> Of(CareerCurves curves, Career career)
    {
        var names = NamesFor(career.Id);
        var x = career.Grid;
        var seen = Math.Min(x.Count(value => value < career.X[^1]) + 1, x.Length);
        List<(double X, double Y)> marks =
            career.Marks.Length == 0
                ? []
                :
                [
                    (x[0], career.Marks[0]),
                    .. career.X.Zip(career.Marks),
                    (x[^1], career.Marks[^1]),
                ];
        marks.RemoveAll(mark => double.IsNaN(mark.Y));
        Layer[] results =
        [
            .. double.IsNaN(career.Adjusted[0])
                ? Array.Empty<Layer>()
                : [new(Mark.Points, "results, adjusted", career.X, career.Adjusted)],
            new(Mark.Line, "population", x, career.Population),
            .. marks.Count == 0
                ? Array.Empty<Layer>()
                :
                [
                    new(
                        Mark.Dashes,
                        "mark",
                        [.. marks.Select(mark => mark.X)],
                        [.. marks.Select(mark => mark.Y)]
                    ),
                ],
        ];
        yield return new(
            names[0],
            career.Id,
            curves.AxisLabel,
            curves.Response,
            [.. Curve("trajectory", career.Mean, career.Error), .. results]
        );
        yield return new(
            names[1],
            career.Id,
            curves.AxisLabel,
            $"{curves.Response} above the population",
            career.Lasting.Length == 0
                ? Curve("excess", career.Excess, career.ExcessError)
                :
                [
                    .. Curve("lasting", career.Lasting, career.LastingError),
                    new(Mark.Line, "with form", x, career.Excess),
                ]
        );

        Layer[] Curve(string label, double[] mean, double[] error)
        {
            var low = mean.Zip(error, (y, e) => y - NormalQuantile * e).ToArray();
            var high = mean.Zip(error, (y, e) => y + NormalQuantile * e).ToArray();
            return [Part(Mark.Line, label, ..seen), Part(Mark.Dashes, "forecast", (seen - 1)..)];

            Layer Part(Mark mark, string name, Range range) =>
                new(mark, name, x[range], mean[range], low[range], high[range]);
        }
    }
}

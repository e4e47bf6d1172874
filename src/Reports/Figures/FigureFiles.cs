using System.Text.RegularExpressions;
using ScottPlot;

namespace SparseLme.Reports;

/// <summary>Writes figures as SVG and PNG, with their numbers as CSV.</summary>
internal static partial class FigureFiles
{
    private const int Width = 800;
    private const int Height = 520;
    private const int PngScale = 2;
    private const int MaxLevelCharacters = 70;
    private const int MaxStem = 80;

    // Okabe and Ito's colours, which stay apart under colour blindness. Shapes differ too, for
    // print.
    private static readonly string[] Colours =
    [
        "#0072B2",
        "#D55E00",
        "#009E73",
        "#CC79A7",
        "#E69F00",
        "#56B4E9",
    ];

    private static readonly MarkerShape[] Shapes =
    [
        MarkerShape.FilledCircle,
        MarkerShape.OpenSquare,
        MarkerShape.FilledTriangleUp,
    ];

    /// <param name="warnings">
    /// Gets one for each file that was not written, because someone else's has its name.
    /// </param>
    /// <returns>The files' paths, without their endings.</returns>
    public static List<string> Write(
        OwnFiles folder,
        IEnumerable<Figure> figures,
        List<string> warnings
    )
    {
        var stems = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        var paths = new List<string>();
        foreach (var figure in figures)
        {
            // Names come from the user's columns and ids, so two may be left with one stem.
            var wanted = StemOf(figure.Name);
            var stem = Enumerable
                .InfiniteSequence(1, 1)
                .Select(copy => copy == 1 ? wanted : $"{wanted}-{copy}")
                .First(stems.Add);
            Save(stem + ".csv", figure.Table().WriteCsv);
            var isCrowded = figure.Categories?.Sum(name => name.Length + 1) > MaxLevelCharacters;
            using var plot = Draw(figure, isCrowded);
            var height = isCrowded ? Height + 120 : Height;
            Save(stem + ".svg", path => plot.SaveSvg(path, Width, height));
            plot.ScaleFactor = PngScale;
            Save(stem + ".png", path => plot.SavePng(path, PngScale * Width, PngScale * height));
            paths.Add(folder.PathOf(stem));
        }

        return paths;

        void Save(string name, Action<string> write)
        {
            if (folder.IsForeign(name))
            {
                warnings.Add(
                    $"{folder.Objection(name)}, so it was left as it is. Move it away to have that figure."
                );
                return;
            }

            folder.Write(name, write);
        }
    }

    /// <summary>A figure's name as a file can have it.</summary>
    public static string StemOf(string name) =>
        string.Concat(Unsafe().Replace(name, "-").TrimEnd('-').Take(MaxStem));

    private static Plot Draw(Figure figure, bool turnsLabels)
    {
        var font = FigureFont.For(
            string.Concat([figure.Title, figure.XLabel, figure.YLabel, .. figure.Categories ?? []])
        );
        var plot = new Plot();
        var style = -1;
        foreach (var layer in figure.Layers)
        {
            // A forecast goes on in the colour of its line.
            style += layer.Mark == Mark.Dashes ? 0 : 1;
            Draw(
                plot,
                layer,
                Color.FromHex(Colours[style % Colours.Length]),
                Shapes[
                    figure.Layers.All(other => other.Mark == Mark.Points)
                        ? style % Shapes.Length
                        : 0
                ]
            );
        }

        plot.Title(Wording.Printable(figure.Title));
        plot.XLabel(Wording.Printable(figure.XLabel));
        plot.YLabel(Wording.Printable(figure.YLabel));
        if (figure.Categories is { } names)
        {
            plot.Axes.Bottom.SetTicks(
                [.. names.Select((_, at) => (double)at)],
                Array.ConvertAll(names, Wording.Printable)
            );
        }

        if (turnsLabels)
        {
            plot.Axes.Bottom.TickLabelStyle.Rotation = -90;
            plot.Axes.Bottom.TickLabelStyle.Alignment = Alignment.MiddleRight;
            plot.Axes.Bottom.MinimumSize =
                40 + 6.5f * Math.Min(figure.Categories!.Max(name => name.Length), 30);
            plot.XLabel("");
        }

        plot.Font.Set(font);

        plot.HideLegend();
        if (figure.Layers.Length > 1)
        {
            plot.ShowLegend(Edge.Bottom);
            plot.Legend.Orientation = Orientation.Horizontal;
            plot.Legend.OutlineWidth = 0;
            plot.Legend.ShadowColor = Colors.Transparent;
        }

        return plot;
    }

    private static void Draw(Plot plot, Layer layer, Color colour, MarkerShape shape)
    {
        if (layer is { Low: { } low, High: { } high, Mark: Mark.Points })
        {
            for (var at = 0; at < low.Length; at++)
            {
                var interval = plot.Add.Line(layer.X[at], low[at], layer.X[at], high[at]);
                interval.Color = colour;
                interval.LineWidth = 2;
            }
        }
        else if (layer is { Low: not null, High: not null })
        {
            var band = plot.Add.FillY(layer.X, layer.Low, layer.High);
            band.FillColor = colour.WithAlpha(layer.Mark == Mark.Dashes ? 0.1 : 0.2);
            band.LineWidth = 0;
        }

        if (layer.Mark == Mark.Bars)
        {
            var width =
                0.9
                * layer
                    .X.Zip(layer.X.Skip(1), (left, right) => right - left)
                    .DefaultIfEmpty(1)
                    .Min();
            plot.Add.Bars(layer.X.Zip(layer.Y, BarAt).ToList()).LegendText = layer.Label;
            return;

            Bar BarAt(double x, double y) =>
                new()
                {
                    Position = x,
                    Value = y,
                    Size = width,
                    FillColor = colour.WithAlpha(0.5),
                    LineWidth = 0,
                };
        }

        // Skia cannot write dashes to SVG, so a forecast is dotted with small markers.
        var marks = plot.Add.Scatter(layer.X, layer.Y, colour);
        (marks.LineWidth, marks.MarkerSize) = layer.Mark switch
        {
            Mark.Points => (0, 7),
            Mark.Dashes => (0, 3),
            _ => (2, 0),
        };
        marks.MarkerShape = shape;
        marks.LegendText = layer.Label;
    }

    [GeneratedRegex(@"[^\p{L}\p{N}_]+")]
    private static partial Regex Unsafe();
}

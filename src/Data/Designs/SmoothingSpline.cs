using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using SparseLme.Numerics.Basics;

namespace SparseLme.Data;

/// <summary>
/// The basis of <c>s(x)</c>: a straight line, and the smoothest few shapes of a cubic smoothing
/// spline (Wood, 2003). The summed squares of the shapes' coefficients are in proportion to the
/// curve's integrated squared curvature. Beyond the data every shape goes on straight.
/// </summary>
/// <param name="constants">
/// The ends, the mean of x, the number of knots and the knots. Then, for each shape, its weight on
/// the cubed distance from each knot, its intercept and its slope.
/// </param>
internal sealed class SmoothingSpline(double[] constants)
{
    public const int DefaultSize = 10;
    public const int LeastSize = 3;

    private const int Header = 4;
    private const int LeastKnots = 40;

    private int KnotCount => (int)constants[Header - 1];

    /// <summary>The line and the shapes.</summary>
    public int ColumnCount => 1 + Shapes.Length;

    private double[] Knots =>
        field ??= Array.ConvertAll(constants[Header..(Header + KnotCount)], Place);

    private double[][] Shapes =>
        field ??= [.. constants[(Header + KnotCount)..].Chunk(KnotCount + 2)];

    /// <summary>
    /// Over these values the shapes have no mean and no trend, and their squares sum to 1 on average.
    /// </summary>
    /// <param name="size">As mgcv's k, which counts the constant.</param>
    public static double[] Learn(double[] sorted, int size)
    {
        double[] distinct = [.. sorted.Distinct()];
        var count = Math.Min(Math.Max(LeastKnots, 2 * size), distinct.Length);
        var knots = Arrays.Of(count, knot =>
            SortedArrayStatistics.QuantileCustom(
                distinct,
                knot / (count - 1.0),
                QuantileDefinition.R7
            )
        );
        double[] header = [sorted[0], sorted[^1], Curves.LearnScale(sorted)[0], count, .. knots];
        var weights = Smoothest(new SmoothingSpline(header).Knots, Math.Min(size, count) - 2);
        var raw = new SmoothingSpline([
            .. header,
            .. weights.SelectMany(own => own.Concat([0, 0])),
        ]);
        var places = Array.ConvertAll(sorted, raw.Place);
        var squares = 0.0;
        var shapes = new List<double>();
        foreach (var (own, values) in weights.Zip(raw.Columns(sorted).Skip(1)))
        {
            var (intercept, slope) = MathNet.Numerics.Fit.Line(places, values);
            squares += values
                .Zip(places, (value, place) => Math.Pow(value - intercept - slope * place, 2))
                .Average();
            shapes.AddRange([.. own, -intercept, -slope]);
        }

        return [.. header, .. shapes.Select(weight => weight / Math.Sqrt(squares))];
    }

    public double[][] Columns(double[] x)
    {
        var columns = Arrays.Of(ColumnCount, _ => new double[x.Length]);
        var values = new double[KnotCount + 2];
        for (var row = 0; row < x.Length; row++)
        {
            var place = Place(x[row]);
            var inside = Math.Clamp(place, 0, 1);
            for (var knot = 0; knot < Knots.Length; knot++)
            {
                var gap = inside - Knots[knot];
                values[knot] = gap * Math.Abs(gap) * (gap + 3 * (place - inside));
            }

            values[^2] = 1;
            values[^1] = place;
            columns[0][row] = x[row] - constants[2];
            for (var shape = 0; shape < Shapes.Length; shape++)
            {
                columns[shape + 1][row] = Simd.Dot(Shapes[shape], values);
            }
        }

        return columns;
    }

    /// <summary>
    /// Weights δ that are orthogonal to a line give a natural spline, whose curvature is in
    /// proportion to δ′Eδ, with E the cubed distances between the knots. So the smoothest shapes are
    /// the leading eigenvectors of E without its lines.
    /// </summary>
    private static double[][] Smoothest(double[] knots, int count)
    {
        var size = knots.Length;
        var line = CreateMatrix
            .Dense(size, 2, (knot, power) => Math.Pow(knots[knot], power))
            .QR()
            .Q;
        var rest = CreateMatrix.DenseIdentity<double>(size) - line.TransposeAndMultiply(line);
        var cubes = CreateMatrix.Dense(size, size, (row, column) =>
            Math.Pow(Math.Abs(knots[row] - knots[column]), 3)
        );
        var spectrum = (rest * cubes * rest).Evd(Symmetricity.Symmetric);
        return Arrays.Of(count, rank =>
        {
            var vector = spectrum.EigenVectors.Column(size - 1 - rank);
            var root = Math.Sqrt(spectrum.EigenValues[size - 1 - rank].Magnitude);
            return (vector / Math.CopySign(root, vector[0])).ToArray();
        });
    }

    private double Place(double x) => (x - constants[0]) / (constants[1] - constants[0]);
}

using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// The <see cref="ParameterVector"/> near one χ: how the scores' coordinates move with it, and the
/// slope and curvature of its prior.
/// </summary>
internal sealed class Chart
{
    private const double Nudge = 1e-3;

    // For each member of the vector, the slope of each of the scores' coordinates.
    private readonly double[][] _slopes;

    public Chart(ParameterVector vector, Population chi)
    {
        Members = vector.Members;
        Point = vector.Of(chi);
        Units = Array.ConvertAll(Members, one =>
            ParameterVector.IsLocation(one)
                ? Math.Min(Math.Sqrt(chi.ErrorVariance * (1 + chi.InterceptVariance)), 1)
                : 1
        );
        _slopes = new double[Point.Length][];
        PriorSlopes = new double[Point.Length];
        PriorCurvatures = new double[Point.Length];
        var here = vector.LogPrior(chi);
        double[] moved = [.. Point];
        for (var member = 0; member < Point.Length; member++)
        {
            moved[member] = Point[member] + Nudge;
            var above = vector.At(moved, chi);
            moved[member] = Point[member] - Nudge;
            var below = vector.At(moved, chi);
            moved[member] = Point[member];
            var slopes = _slopes[member] = ScoreLayout.Coordinates(above);
            Simd.AddScaled(slopes, -1, ScoreLayout.Coordinates(below));
            Simd.SetScaled(slopes, 1 / (2 * Nudge), slopes);
            var up = vector.LogPrior(above);
            var down = vector.LogPrior(below);
            PriorSlopes[member] = (up - down) / (2 * Nudge);
            PriorCurvatures[member] = (2 * here - up - down) / (Nudge * Nudge);
        }
    }

    public Parameter[] Members { get; }

    public double[] Point { get; }

    /// <summary>
    /// The unit in which each member's steps are limited. The intercept's is the spread of a row
    /// about it: a step far beyond that would pass for a difference between individuals, and keep ψ
    /// from ever coming down.
    /// </summary>
    public double[] Units { get; }

    public double[] PriorSlopes { get; }

    public double[] PriorCurvatures { get; }

    /// <summary>The weights on a converted vector that give a member's score given γ.</summary>
    public double[] GivenSelection(int member)
    {
        var weights = new double[ScoreLayout.Controls + Point.Length];
        weights[ScoreLayout.Controls + member] = 1;
        foreach (var (score, control) in ScoreLayout.OfSelection)
        {
            weights[(int)control] = _slopes[member][(int)score - ScoreLayout.Controls];
        }

        return weights;
    }

    /// <summary>The controls as they are, and then the scores of the vector's members.</summary>
    /// <param name="scores">As in <see cref="ScoreLayout"/>.</param>
    public double[] Convert(ReadOnlySpan<double> scores)
    {
        var converted = new double[ScoreLayout.Controls + Point.Length];
        scores[..ScoreLayout.Controls].CopyTo(converted);
        for (var member = 0; member < Point.Length; member++)
        {
            converted[ScoreLayout.Controls + member] = Simd.Dot(
                _slopes[member],
                scores[ScoreLayout.Controls..]
            );
        }

        return converted;
    }

    /// <summary>The products of the converted vectors about their mean, row by row.</summary>
    /// <param name="products">As in <see cref="ProductKind"/>.</param>
    public double[] ConvertProducts(double[] products)
    {
        var width = ScoreLayout.Controls + _slopes[0].Length + 1;
        var totals = products.AsSpan(products.Length - width);
        var half = new double[width - 1][];
        for (var row = 0; row < half.Length; row++)
        {
            var centred = products[(row * width)..((row + 1) * width)];
            Simd.AddScaled(centred, -totals[row] / Math.Max(totals[^1], 1), totals);
            half[row] = Convert(centred);
        }

        return
        [
            .. Enumerable
                .Range(0, half[0].Length)
                .SelectMany(column => Convert(Array.ConvertAll(half, row => row[column]))),
        ];
    }
}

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

    public Chart(ParameterVector vector, Parameter[] members, Population chi)
    {
        Members = members;
        var whole = vector.Of(chi);
        Point = Array.ConvertAll(members, one => whole[vector.AxisOf(one)]);
        var rowSpread = Math.Min(Math.Sqrt(chi.ErrorVariance * (1 + chi.InterceptVariance)), 1);
        Units = Array.ConvertAll(members, one =>
            one == Parameters.Intercept || one.Kind == ParameterList.SigmaSlopes.Kind
                ? rowSpread
                : 1
        );
        _slopes = new double[members.Length][];
        PriorSlopes = new double[members.Length];
        PriorCurvatures = new double[members.Length];
        var here = vector.LogPrior(chi);
        foreach (var (at, member) in members.Index())
        {
            var above = vector.Shifted(chi, [member], Nudge);
            var below = vector.Shifted(chi, [member], -Nudge);
            _slopes[at] = Simd.Plus(
                ScoreLayout.Coordinates(vector.Model, above),
                -1,
                ScoreLayout.Coordinates(vector.Model, below)
            );
            Simd.SetScaled(_slopes[at], 1 / (2 * Nudge), _slopes[at]);
            var up = vector.LogPrior(above);
            var down = vector.LogPrior(below);
            PriorSlopes[at] = (up - down) / (2 * Nudge);
            PriorCurvatures[at] = (2 * here - up - down) / (Nudge * Nudge);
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

    /// <summary>
    /// The axes that have a score. The levels' variances and ζ are drawn exactly, but for the
    /// intercept: skewed errors tie that to c, f and σ, so that drawn given the latents it would
    /// take on their lag, and spread too widely. Outcomes have no such tie.
    /// </summary>
    public static Parameter[] MembersOf(ModelSpec model) =>
        [
            .. model.Parameters.Where(one => one.IsFree).Except(model.BesideEffects),
            .. model is { HasIntercept: true, Row.Outcome: null }
                ? [Parameters.Intercept]
                : Array.Empty<Parameter>(),
        ];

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
    [MethodImpl(Simd.Hot)]
    public double[] ConvertProducts(double[] products)
    {
        var length = ScoreLayout.Controls + _slopes[0].Length;
        var totals = products.AsSpan(length * (length + 1));
        var centred = new double[length * length];
        for (var row = 0; row < length; row++)
        {
            products.AsSpan(row * (length + 1), length).CopyTo(centred.AsSpan(row * length));
            Simd.AddScaled(
                centred.AsSpan(row * length),
                -totals[row] / Math.Max(totals[^1], 1),
                totals[..length]
            );
        }

        return ConvertAndTranspose(
            ConvertAndTranspose(centred, length),
            ScoreLayout.Controls + Point.Length
        );
    }

    /// <summary>Converts each column of a matrix, and makes it a row.</summary>
    [MethodImpl(Simd.Hot)]
    private double[] ConvertAndTranspose(double[] matrix, int columns)
    {
        var size = ScoreLayout.Controls + Point.Length;
        var result = new double[columns * size];
        var combined = new double[columns];
        for (var row = 0; row < size; row++)
        {
            var values = matrix.AsSpan(Math.Min(row, ScoreLayout.Controls) * columns);
            if (row >= ScoreLayout.Controls)
            {
                // Most members move few of the coordinates.
                Array.Clear(combined);
                var slopes = _slopes[row - ScoreLayout.Controls];
                for (var at = 0; at < slopes.Length; at++)
                {
                    if (slopes[at] != 0)
                    {
                        Simd.AddScaled(combined, slopes[at], values.Slice(at * columns, columns));
                    }
                }

                values = combined;
            }

            for (var column = 0; column < columns; column++)
            {
                result[column * size + row] = values[column];
            }
        }

        return result;
    }
}

using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// A move of one factor's standard deviation s that holds each effect over s + κ, where κ grows
/// with the level's rows. A level of which the data say little then follows s, and one that they
/// fix stays. This is partial non-centring (Papaspiliopoulos, Roberts and Sköld, 2007), in a form
/// that keeps the effects linear in s, so that their likelihood is that of one more column in a
/// regression.
/// </summary>
internal sealed class LevelStretch
{
    private readonly double[] _effects;
    private readonly double _deviation;
    private readonly double _offsetPerRow;
    private readonly int[] _rows;

    // The levels that have the same rows, and so the same κ.
    private readonly (double Share, int Count, double Squares)[] _classes;

    /// <param name="rows">Of each level. With none, every effect follows s in full.</param>
    /// <param name="offsetPerRow">
    /// κ for one row. Any value is right, if it does not depend on the chain's present state.
    /// </param>
    public LevelStretch(double[] effects, double variance, int[] rows, double offsetPerRow)
    {
        _effects = effects;
        _deviation = Math.Sqrt(variance);
        _offsetPerRow = offsetPerRow;
        _rows = rows.Length == effects.Length ? rows : new int[effects.Length];
        Column = new double[effects.Length];
        var classes = new Dictionary<int, (int Count, double Squares)>();
        for (var level = 0; level < effects.Length; level++)
        {
            Column[level] = ShareOf(_rows[level]) * effects[level];
            var (count, squares) = classes.GetValueOrDefault(_rows[level]);
            classes[_rows[level]] = (count + 1, squares + effects[level] * effects[level]);
        }

        _classes =
        [
            .. classes.Select(own => (ShareOf(own.Key), own.Value.Count, own.Value.Squares)),
        ];
    }

    /// <summary>
    /// The slope of each effect in the stretch, which is the new s over the present one.
    /// </summary>
    public double[] Column { get; }

    public double[] EffectsAt(double stretch) =>
        [.. _effects.Zip(Column, (effect, slope) => effect + (stretch - 1) * slope)];

    /// <summary>
    /// The log prior density of the stretch: that of s, and of the effects with their Jacobian.
    /// </summary>
    public double LogPrior(double stretch, Parameter parameter, Priors priors)
    {
        if (!(stretch > 0))
        {
            return double.NegativeInfinity;
        }

        var variance = Math.Pow(stretch * _deviation, 2);
        var total = priors.LogDensityOfPlace(parameter, variance) - Math.Log(stretch);
        foreach (var (share, count, squares) in _classes)
        {
            var growth = 1 + (stretch - 1) * share;
            total +=
                count * Math.Log(growth / stretch) - squares * growth * growth / (2 * variance);
        }

        return total;
    }

    /// <summary>
    /// The κ for one row that frees s most. A level whose rows have the precision H is best served
    /// by s³H/2.
    /// </summary>
    /// <param name="precision">That of the stretch, by the likelihood alone.</param>
    public double BestOffsetPerRow(double precision)
    {
        var squares = Column.Zip(_rows, (slope, rows) => rows * slope * slope).Sum();
        return squares > 0 ? Math.Pow(_deviation, 3) * precision / squares / 2 : 0;
    }

    private double ShareOf(int rows) => _deviation / (_deviation + rows * _offsetPerRow);
}

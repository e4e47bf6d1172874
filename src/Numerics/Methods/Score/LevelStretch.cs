using SparseLme.Numerics.Engine;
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

    // The levels that have the same rows, and so the same κ.
    private readonly (int Rows, double Share, int Count, double Squares)[] _classes;

    /// <param name="sizes">Of the levels. With none, every effect follows s in full.</param>
    /// <param name="offsetPerRow">
    /// κ for one row. Any value is right, if it does not depend on the chain's present state.
    /// </param>
    [MethodImpl(Simd.Hot)]
    public LevelStretch(double[] effects, double variance, LevelSizes sizes, double offsetPerRow)
    {
        _effects = effects;
        _deviation = Math.Sqrt(variance);
        sizes = sizes.ClassOf.Length == effects.Length ? sizes : new(new int[effects.Length]);
        _classes = Array.ConvertAll(sizes.Rows, rows =>
            (rows, _deviation / (_deviation + rows * offsetPerRow), 0, 0.0)
        );
        Column = new double[effects.Length];
        for (var level = 0; level < effects.Length; level++)
        {
            ref var own = ref _classes[sizes.ClassOf[level]];
            Column[level] = own.Share * effects[level];
            own.Count++;
            own.Squares += effects[level] * effects[level];
        }
    }

    /// <summary>
    /// The slope of each effect in the stretch, which is the new s over the present one.
    /// </summary>
    public double[] Column { get; }

    /// <summary>
    /// For levels with several effects each. One of them follows its standard deviation in full,
    /// which keeps their correlations.
    /// </summary>
    public static LevelStretch OfOneEffect(double[] effects, double variance, int effect, int size)
    {
        var stretch = new LevelStretch(effects, variance, new([]), 0);
        for (var at = 0; at < effects.Length; at++)
        {
            stretch.Column[at] = at % size == effect ? effects[at] : 0;
        }

        return stretch;
    }

    public double[] EffectsAt(double stretch) => Simd.Plus(_effects, stretch - 1, Column);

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
        foreach (var (_, share, count, squares) in _classes)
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
        var squares = _classes.Sum(own => own.Rows * own.Share * own.Share * own.Squares);
        return squares > 0 ? Math.Pow(_deviation, 3) * precision / squares / 2 : 0;
    }
}

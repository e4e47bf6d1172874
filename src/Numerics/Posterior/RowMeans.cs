using SparseLme.Numerics.Basics;

namespace SparseLme.Numerics.Posterior;

/// <summary>
/// The posterior means of an individual's rows. They come from its moments, and at its own rows
/// need none of its draws.
/// </summary>
internal sealed class RowMeans(PopulationPosterior population, OwnPosterior own)
{
    private readonly double[] _columns = new double[population.Model.SelectableCount];
    private FormPath? _form;

    /// <param name="deviation">
    /// Of the row's mean, which only a <see cref="Trajectory"/> can give.
    /// </param>
    [MethodImpl(Simd.Hot)]
    public FittedValue At(
        ReadOnlySpan<double> fixedRow,
        ReadOnlySpan<double> stored,
        double deviation = double.NaN
    )
    {
        var model = population.Model;
        var excess = own.Selectable.Mean(0) + own.Selectable.ErrorMean - population.ErrorMean;
        for (var slope = 0; slope < model.SlopeCount; slope++)
        {
            excess += model.SlopesOf(stored)[slope] * own.Unselected!.Mean(slope);
        }

        excess += model.HasTrend
            ? model.TrendOf(stored) * own.Unselected!.Mean(own.TrendColumn)
            : 0;
        model.Expand(stored, _columns);
        for (var slot = 1; slot <= own.Live.Length; slot++)
        {
            excess += _columns[own.Live[slot - 1]] * own.Selectable.Mean(slot);
        }

        var form = model.Fading is null ? 0 : FormAt(model.FadingOf(stored));
        var groups = population.LevelMean(stored);
        var shared = population.MeanAt(fixedRow, stored) + groups;
        return new(shared + (excess + form), deviation, shared, groups, form);
    }

    private double FormAt(double place)
    {
        if (Array.BinarySearch(own.Nodes, place) is >= 0 and var node)
        {
            return own.Unselected!.Mean(population.Model.SlopeCount + node);
        }

        _form ??= new(population, own.Nodes, own.Unselected);
        return _form.Add(
            place,
            new double[population.Draws.Length],
            new double[population.Draws.Length]
        );
    }
}

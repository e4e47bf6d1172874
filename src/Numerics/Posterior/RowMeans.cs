using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Posterior;

/// <summary>
/// The posterior means of an individual's rows. They come from its moments, and at its own rows
/// need none of its draws.
/// </summary>
internal sealed class RowMeans(PopulationPosterior population, OwnPosterior? own)
{
    private readonly IndividualModel _model = population.Model.Own;
    private readonly int[] _live = own?.Live ?? [];

    /// <summary>The latest row's S.</summary>
    public double[] Selectable { get; } = new double[population.Model.Own.SelectableCount];

    /// <summary>
    /// Where the coefficients that do not change along a career are kept: the intercept, the live
    /// columns, the slopes and any trend. A new individual has none.
    /// </summary>
    public (IndividualPosterior Posterior, int Column)[] Coefficients =>
        field ??= own is null
            ? []
            :
            [
                .. Enumerable.Range(0, _live.Length + 1).Select(column => (own.Selectable, column)),
                .. Enumerable
                    .Range(0, _model.SlopeCount)
                    .Concat(_model.HasTrend ? [own.TrendColumn] : [])
                    .Select(column => (own.Unselected!, column)),
            ];

    /// <summary>The latest row's value for each of those.</summary>
    public double[] Values => field ??= new double[Coefficients.Length];

    public StatePath[] Paths =>
        field ??= Array.ConvertAll(_model.States, term => new StatePath(
            population,
            term,
            own?.Nodes ?? [],
            own?.Unselected
        ));

    private double[] Means =>
        field ??= Array.ConvertAll(Coefficients, one => one.Posterior.Mean(one.Column));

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
        var form = 0.0;
        foreach (var term in _model.States)
        {
            var place = _model.PlaceOf(stored, term.Index);
            var node = Array.BinarySearch(own!.Nodes, place);
            form +=
                node >= 0
                    ? term.Law.Loading(place)
                        * own.Unselected!.Mean(
                            _model.SlopeCount + term.Index * own.Nodes.Length + node
                        )
                    : Paths[term.Index]
                        .Add(
                            place,
                            new double[population.Draws.Length],
                            new double[population.Draws.Length]
                        );
        }

        var groups = population.LevelMean(stored);
        var shared = population.MeanAt(fixedRow, stored) + groups;
        return new(shared + (Load(stored) + form), deviation, shared, groups, form);
    }

    /// <summary>
    /// Moves to a row, and returns its mean excess over the population, without the states.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public double Load(ReadOnlySpan<double> stored)
    {
        _model.Expand(stored, Selectable);
        if (own is null)
        {
            return 0;
        }

        var values = Values;
        values[^1] = _model.TrendOf(stored);
        values[0] = 1;
        for (var at = 0; at < _live.Length; at++)
        {
            values[at + 1] = Selectable[_live[at]];
        }

        _model.SlopesOf(stored).CopyTo(values.AsSpan(_live.Length + 1));
        return Simd.Dot(values, Means) + own.Selectable.ErrorMean - population.ErrorMean;
    }
}

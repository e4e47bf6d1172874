using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Solvers;

/// <summary>
/// The likelihood of an individual given γ, with all its coefficients integrated out, under another
/// prior and other rows in each lane. It takes the steps of a <see cref="DenseSolver"/>.
/// </summary>
internal sealed class LaneSolver
{
    private readonly KalmanFilter _filter = new();
    private readonly DenseColumns _columns = new();
    private readonly DenseLanes _products = new();
    private Lanes[] _values = [];
    private double[] _row = [];

    /// <returns>log det VW, and t′V⁻¹t.</returns>
    [MethodImpl(Simd.Hot)]
    public (Lanes LogVolume, Lanes Squares) Integrate(
        IndividualDesign design,
        ReadOnlySpan<double> selection,
        ReadOnlySpan<Lanes> weights,
        ReadOnlySpan<Lanes> targets,
        PriorLanes prior
    )
    {
        _filter.Prepare(design.StateSpace, selection, weights, prior);
        _columns.Choose(design, selection);
        var count = _columns.Count;
        var values = Load(design, targets, prior);
        _filter.Whiten(values, count + 1);
        _products.Reset(count + 1);
        for (var at = 0; at < _filter.Innovations.Length; at++)
        {
            _products.Add(
                _filter.Innovations[at].Precision,
                values.Slice(at * (count + 1), count + 1)
            );
        }

        var logVolume = _filter.LogVolume() + prior.LogDeterminant;
        for (var column = 0; column < count; column++)
        {
            for (var row = column; row < count; row++)
            {
                _products.At(row, column) += _columns.PriorPrecision(row, column, prior);
            }

            var pivot = _products.At(column, column);
            logVolume += Simd.Log(
                column < _columns.FirstSelected ? pivot : pivot * prior.SlabVariance
            );
            _products.Eliminate(column, Lanes.One / pivot);
        }

        return (logVolume, _products.At(count, count));
    }

    [MethodImpl(Simd.Hot)]
    private Span<Lanes> Load(IndividualDesign design, ReadOnlySpan<Lanes> targets, PriorLanes prior)
    {
        var steps = design.StateSpace.TimeSteps;
        var source = _columns.Source(design);
        var columns = Simd.Scratch(ref _row, _columns.Count);
        var values = Simd.Scratch(ref _values, steps.Length * (columns.Length + 1));
        var next = 0;
        foreach (var step in steps)
        {
            var isCentre = step.Row == TimeStep.Centre;
            _columns.WriteRow(design, source, Math.Max(step.Row, 0), columns);
            for (var column = 0; column < columns.Length; column++)
            {
                values[next++] = isCentre
                    ? _columns.AtCentre(column, prior)
                    : Vector512.Create(columns[column]);
            }

            values[next++] = isCentre ? Lanes.Zero : targets[step.Row];
        }

        return values;
    }
}

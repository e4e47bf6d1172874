using System.Runtime.InteropServices;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Solvers;

/// <summary>
/// The likelihood of an individual given γ, with all its coefficients integrated out, under another
/// prior and other rows in each lane. It takes the steps of a <see cref="DenseSolver"/>.
/// </summary>
internal sealed class LaneSolver
{
    private readonly KalmanFilter _lower = new(half: 0);
    private readonly KalmanFilter _upper = new(half: 1);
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
        _lower.Prepare(design.StateSpace, selection, weights, prior);
        _upper.Prepare(design.StateSpace, selection, weights, prior);
        _columns.Choose(design, selection);
        var count = _columns.Count;
        var values = Load(design, targets, prior);
        var halves = MemoryMarshal.Cast<Lanes, Quad>(values);
        _lower.Whiten(halves, count + 1, stride: 2);
        _upper.Whiten(halves[1..], count + 1, stride: 2);
        _products.Reset(count + 1);
        var volume = new LaneProduct();
        for (var at = 0; at < _lower.Innovations.Length; at++)
        {
            var lower = _lower.Innovations[at];
            var upper = _upper.Innovations[at];
            volume.Multiply(Vector512.Create(lower.Growth, upper.Growth));
            _products.Add(
                Vector512.Create(lower.Precision, upper.Precision),
                values.Slice(at * (count + 1), count + 1)
            );
        }
        for (var column = 0; column < count; column++)
        {
            for (var row = column; row < count; row++)
            {
                _products.At(row, column) += _columns.PriorPrecision(row, column, prior);
            }

            var pivot = _products.At(column, column);
            volume.Multiply(column < _columns.FirstSelected ? pivot : pivot * prior.SlabVariance);
            _products.Eliminate(column, Lanes.One / pivot);
        }

        return (volume.Log + prior.LogDeterminant, _products.At(count, count));
    }

    [MethodImpl(Simd.Hot)]
    private Span<Lanes> Load(IndividualDesign design, ReadOnlySpan<Lanes> targets, PriorLanes prior)
    {
        var steps = design.StateSpace.TimeSteps;

        var columns = Simd.Scratch(ref _row, _columns.Count);
        var values = Simd.Scratch(ref _values, steps.Length * (columns.Length + 1));
        var next = 0;
        foreach (var step in steps)
        {
            var isCentre = step.Row == TimeStep.Centre;
            _columns.WriteRow(design, Math.Max(step.Row, 0), columns);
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

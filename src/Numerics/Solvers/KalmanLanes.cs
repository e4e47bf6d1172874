using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Solvers;

/// <summary>
/// The likelihood of an individual with slopes or form in every lane at once, with all its
/// coefficients integrated out.
/// </summary>
internal sealed class KalmanLanes
{
    private readonly KalmanFilter _filter = new();
    private readonly StaticColumns _columns = new();
    private bool[] _included = [];
    private Lanes[] _values = [];
    private Lanes[] _gram = [];

    /// <returns>
    /// The log of the determinant, whose square root divides the likelihood, and t'Vt.
    /// </returns>
    [MethodImpl(Simd.Hot)]
    public (Lanes LogVolume, Lanes Squares) Integrate(
        IndividualDesign design,
        StateSpaceModel stateSpace,
        SamplerState state,
        ReadOnlySpan<LaneRow> rows,
        PriorLanes prior
    )
    {
        var included = state.Included(ref _included, out _);
        _filter.Prepare(stateSpace, included, rows, prior);
        var logVolume = _filter.LogVolume() + prior.LogDeterminant;
        _columns.Load(design, stateSpace, included);
        var count = _columns.Count;
        var width = count + 1;
        var values = Simd.Scratch(ref _values, stateSpace.TimeSteps.Length * width);
        for (var at = 0; at < stateSpace.TimeSteps.Length; at++)
        {
            var row = stateSpace.TimeSteps[at].Row;
            for (var column = 0; column < count; column++)
            {
                values[at * width + column] =
                    row == TimeStep.Centre
                        ? _columns.AtCentre(column, prior)
                        : Vector512.Create(_columns.Row(row)[column]);
            }

            values[at * width + count] = row == TimeStep.Centre ? Lanes.Zero : rows[row].Target;
        }

        _filter.Whiten(values, width);
        var gains = _filter.Gains;
        var gram = Simd.Scratch(ref _gram, width * width);
        for (var first = 0; first < width; first++)
        {
            for (var second = first; second < width; second++)
            {
                var sum =
                    second < count ? _columns.PriorPrecision(first, second, prior) : Lanes.Zero;
                for (var at = 0; at < gains.Length; at++)
                {
                    sum +=
                        gains[at].Precision
                        * values[at * width + first]
                        * values[at * width + second];
                }

                gram[first * width + second] = sum;
            }
        }

        for (var column = 0; column < count; column++)
        {
            var pivot = gram[column * width + column];
            logVolume += Vector512.Log(
                column < _columns.FirstSelected ? pivot : pivot * prior.SlabVariance
            );
            for (var first = column + 1; first < width; first++)
            {
                var factor = gram[column * width + first] / pivot;
                for (var second = first; second < width; second++)
                {
                    gram[first * width + second] -= factor * gram[column * width + second];
                }
            }
        }

        return (logVolume, gram[^1]);
    }
}

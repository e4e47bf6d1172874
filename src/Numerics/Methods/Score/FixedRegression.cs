using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// Adds a block's part of a <see cref="Regression"/> on the fixed columns, on each factor's
/// stretch and on any thresholds, by passing them through its filter.
/// </summary>
internal sealed class FixedRegression(BlockSweep sweep)
{
    private Lanes[] _columns = [];

    /// <param name="stretches">For each factor, or none.</param>
    /// <param name="gaps">As <see cref="ThresholdMove.Zeros"/>.</param>
    [MethodImpl(Simd.Hot)]
    public void Add(OuterSums total, ReadOnlySpan<double[]> stretches, double[] gaps)
    {
        var rows = sweep.Team.Rows;
        var steps = sweep.System.StepCount;
        var fixedCount = sweep.Model.Spec.FixedCount;
        var thresholds = sweep.Model.Spec.Row.FreeThresholds;
        var width = fixedCount + stretches.Length + thresholds;
        var columns = Simd.Scratch(ref _columns, steps * width);
        for (var step = 0; step < steps; step++)
        {
            var values = columns.Slice(step * width, width);
            var inputs = rows.Inputs(step)[..fixedCount];
            for (var column = 0; column < inputs.Length; column++)
            {
                values[column] = inputs[column].Widen();
            }

            for (var factor = 0; factor < stretches.Length; factor++)
            {
                var stretch = rows.LevelPart(step, factor, stretches[factor]);
                values[fixedCount + factor] = stretch * sweep.System.Step(step).IsRow;
            }

            if (thresholds > 0)
            {
                WriteThresholds(step, values[^thresholds..], gaps);
            }
        }

        sweep.Filter.Innovate(columns, width);

        // The first step has no weight.
        var sigma = sweep.Chain.Sigma;
        for (var step = 1; step < steps; step++)
        {
            var root = Vector512.Sqrt(sweep.Filter.Weights[step]) / sigma;
            total.Add(root, columns.Slice(step * width, width), sweep.Targets[step] * sigma);
        }
    }

    [MethodImpl(Simd.Hot)]
    private void WriteThresholds(int step, Span<Lanes> columns, double[] gaps)
    {
        var law = sweep.Model.OutcomeLaw;
        columns.Clear();
        for (var lane = 0; lane < Block.Size; lane++)
        {
            if (sweep.Team.OutcomeAt(step, lane) is not { } outcome)
            {
                continue;
            }

            var place = sweep.Chain.Beyond[step].Lane(lane);
            ThresholdMove.Count(
                gaps,
                law,
                outcome,
                new(place, sweep.Chain.Rows[step].Precision.Lane(lane))
            );
            for (var column = 0; column < columns.Length; column++)
            {
                columns[column].Lane(lane) = -law.SlopeOfValue(outcome, place, column + 1);
            }
        }
    }
}

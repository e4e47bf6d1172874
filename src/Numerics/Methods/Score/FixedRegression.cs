using SparseLme.Numerics.Engine;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// Adds a block's part of a <see cref="Regression"/> on the fixed columns and on each factor's
/// stretch, by passing them through its filter.
/// </summary>
internal sealed class FixedRegression(BlockSweep sweep)
{
    private Lanes[] _columns = [];

    /// <param name="stretches">For each factor, or none.</param>
    [MethodImpl(Simd.Hot)]
    public void Add(OuterSums total, ReadOnlySpan<double[]> stretches)
    {
        var rows = sweep.Team.Rows;
        var steps = sweep.System.StepCount;
        var fixedCount = sweep.Model.Spec.FixedCount;
        var width = fixedCount + stretches.Length;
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
}

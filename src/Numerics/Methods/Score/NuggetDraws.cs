using System.Numerics;
using SparseLme.Numerics.Methods.Sampling;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// Parts an individual's residuals, with β integrated out, into an independent nugget for each row
/// and a correlated rest. Given the rest, the levels' effects are independent, as they are given β.
/// But a nugget is about half of what the other rows leave unknown of its row, where the error
/// given its latents may be a hundredth of that, and would hold the effects still.
/// </summary>
/// <remarks>
/// Taking less than a row's whole cavity variance from it leaves the covariance of the rest
/// positive definite. So the nuggets can be sized and drawn one at a time, in one backward pass.
/// Their sizes depend on the latents alone, which keeps the step exact.
/// </remarks>
/// <param name="cavities">The precision of each row given the others, before any nugget.</param>
/// <param name="sums">Those of a <see cref="LevelRound"/>, for the shard's levels.</param>
/// <param name="regression">Null unless ζ moves too.</param>
internal readonly struct NuggetDraws(
    BlockSweep sweep,
    Lanes[] cavities,
    int factor,
    double[] sums,
    OuterSums? regression
) : ISiteVisitor
{
    // Along a random walk seven tenths would give each row the most, but beside slopes that much
    // leaves the rest all but singular.
    private const float Share = 0.5f;

    private readonly int _columns = regression is null ? 0 : sweep.Model.Spec.FixedCount;

    public static bool Selects => false;

    [MethodImpl(Simd.Hot)]
    public void VisitRow(int step, ref Lanes innovation, ref Lanes variance)
    {
        // Where the nuggets so far have halved a cavity, a fixed share of it would drive the rest
        // to singular at a geometric rate.
        var isRow = sweep.Team.Block.Steps[step].IsRow;
        var left = ((cavities[step] * variance).Narrow() * 2).AtMost(1);
        var share = isRow.Choose(left, Singles.One) * Share;
        var scatter =
            Vector256.Sqrt(share * (1 - share) * variance.Narrow()) * sweep.Random.Normal();
        var nugget = share.Widen() * innovation + scatter.Widen();
        var ownVariance = share.Widen() * variance;
        innovation -= nugget;
        variance -= ownVariance;

        var sigma = sweep.Chain.Sigma;
        var weight = sweep.System.Step(step).IsRow / (ownVariance * sigma * sigma);
        if (sweep.Team.Rows.LevelLoadings(step, factor).IsEmpty)
        {
            Report(step, weight, nugget * sigma);
        }
        else
        {
            ReportSlopes(step, weight, nugget * sigma);
        }

        regression?.Add(
            Vector512.Sqrt(weight),
            sweep.Team.Rows.Inputs(step)[.._columns],
            nugget * sigma
        );
    }

    public Singles VisitColumns(int firstSlot, int endSlot, in Lanes pull, in Lanes precision) =>
        Singles.Zero;

    /// <summary>As <see cref="LevelKernel.AddRow"/> does.</summary>
    [MethodImpl(Simd.Hot)]
    private void Report(int step, Lanes weights, Lanes nuggets)
    {
        var rows = sweep.Team.Rows;
        var inputs = rows.Inputs(step)[.._columns];
        var width = LevelRound.Columns + _columns;
        for (var lanes = sweep.Team.Block.Steps[step].IsRow.Bits(); lanes != 0; lanes &= lanes - 1)
        {
            var lane = BitOperations.TrailingZeroCount(lanes);
            var level = sums.AsSpan(rows.Levels(step)[factor].Lane(lane) * width, width);
            var weight = weights.Lane(lane);
            level[LevelRound.Precision] += weight;
            level[LevelRound.Product] += weight * nuggets.Lane(lane);
            for (var column = 0; column < inputs.Length; column++)
            {
                level[LevelRound.Columns + column] += weight * inputs[column].Lane(lane);
            }
        }
    }

    /// <summary>As <see cref="LevelSlopesKernel.Add"/> does.</summary>
    [MethodImpl(Simd.Hot)]
    private void ReportSlopes(int step, Lanes weights, Lanes nuggets)
    {
        var rows = sweep.Team.Rows;
        var loadings = rows.LevelLoadings(step, factor);
        var width = loadings.Length + 1 + _columns;
        Span<double> values = stackalloc double[width];
        for (var lanes = sweep.Team.Block.Steps[step].IsRow.Bits(); lanes != 0; lanes &= lanes - 1)
        {
            var lane = BitOperations.TrailingZeroCount(lanes);
            for (var at = 0; at < width; at++)
            {
                values[at] =
                    at < loadings.Length ? loadings[at].Lane(lane)
                    : at == loadings.Length ? nuggets.Lane(lane)
                    : rows.Inputs(step)[at - loadings.Length - 1].Lane(lane);
            }

            var first = rows.Levels(step)[factor].Lane(lane);
            for (var effect = 0; effect < loadings.Length; effect++)
            {
                Simd.AddScaled(
                    sums.AsSpan((first + effect) * width),
                    weights.Lane(lane) * values[effect],
                    values
                );
            }
        }
    }
}

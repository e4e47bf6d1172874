using SparseLme.Numerics.Engine;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// Asks each individual for all that its rows say in a <see cref="MarginalLikelihood"/>: their
/// number, and the weighted cross-products of the intercept and the slopes, of X, and of y. It
/// changes no individual.
/// </summary>
[MemoryPackable]
internal sealed partial class ProductsRound : Round
{
    public override Sums Begin(Workspace workspace, int shard)
    {
        workspace.Kernel<List<double>>().Clear();
        return new([], [Array.Empty<double>()]);
    }

    public override void Advance(Individual individual, Workspace workspace)
    {
        var design = individual.Design;
        var width = MarginalLikelihood.WidthOf(workspace.Model);
        var products = new double[width * width];
        for (var row = 0; row < design.RowCount; row++)
        {
            double[] values =
            [
                1,
                .. design.StateSpace.SlopeRow(row),
                .. design.FixedRow(row),
                design.Response[row],
            ];
            Simd.AddOuter(products, Math.Pow(design.KnownScale(row), -2), values, values, width);
        }

        workspace.Kernel<List<double>>().AddRange([design.RowCount, .. products]);
    }

    public override void Finish(Workspace workspace) =>
        workspace.Sums.Arrays[0] = [.. workspace.Kernel<List<double>>()];

    public override ShardSums Report(int place, Sums sums) =>
        new(place, 1, new([], []), sums.Arrays);
}

using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;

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
/// <param name="slots">Each row's level, among those of the shard.</param>
/// <param name="scale">σ.</param>
internal readonly ref struct NuggetDraws(
    IndividualDesign design,
    int[] slots,
    LevelScoreRound round,
    Workspace workspace,
    double scale
) : ISiteVisitor
{
    // Along a random walk seven tenths would give each row the most, but beside slopes that much
    // leaves the rest all but singular.
    private const double Share = 0.5;

    private readonly double[] _sums = workspace.Sums.Arrays[^1];
    private readonly int _width = round.WidthOf(workspace.Model);

    public static bool Redraws => true;

    [MethodImpl(Simd.Inline)]
    public (double Pull, double Precision) VisitRow(ref Site site, Quad pulls, double precision)
    {
        var variance = 1 / precision;
        var perUnit = site.PerRowScale / scale;

        // Where the nuggets so far have halved a cavity, a fixed share of it would drive the rest
        // to singular at a geometric rate.
        var share = Share * Math.Min(2 * site.CavityPrecision * variance, 1);
        var innovation = pulls[Response.Residual] * variance;
        var nugget =
            share * innovation
            + Math.Sqrt(share * (1 - share) * variance) * workspace.Random.Normal();
        var own = _sums.AsSpan(slots[site.Row] * _width, _width);
        LevelKernel.AddRow(
            own,
            design,
            site.Row,
            precision * perUnit * perUnit / share,
            nugget / perUnit,
            round.MovesFixed ? workspace.Regression : null
        );
        return ((innovation - nugget) * precision / (1 - share), precision / (1 - share));
    }

    public double VisitColumn(int column, Quad pulls, double precision) => 0;
}

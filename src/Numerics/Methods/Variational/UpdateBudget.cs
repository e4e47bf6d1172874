namespace SparseLme.Numerics.Methods.Variational;

/// <summary>A number of window updates, and the summed weight of those who share them.</summary>
/// <param name="IsExact">
/// Whether each takes just its proportion, in place of a random count.
/// </param>
internal readonly record struct UpdateShare(long Updates, double Claim, bool IsExact);

/// <summary>
/// Draws a multinomial as a chain of binomials. The coordinator splits L among the shards and each
/// shard splits its part among its individuals, which is the one multinomial of the paper without a
/// message that grows with M.
/// </summary>
internal sealed class UpdateBudget
{
    private UpdateShare _left;
    private double _rounding;

    public static UpdateShare[] Split(
        long updates,
        double[] claims,
        bool isExact,
        RandomStream random
    )
    {
        var budget = new UpdateBudget();
        var shares = new UpdateShare[claims.Length];
        budget.Reset(new(updates, claims.Sum(), isExact));
        for (var shard = 0; shard < shares.Length; shard++)
        {
            shares[shard] = new(budget.Take(claims[shard], random), claims[shard], isExact);
        }

        return shares;
    }

    public void Reset(UpdateShare share)
    {
        _left = share;
        _rounding = 1e-12 * share.Claim;
    }

    public long Take(double claim, RandomStream random)
    {
        var taken =
            claim <= 0 ? 0
            : claim >= _left.Claim - _rounding ? _left.Updates
            : _left.IsExact ? (long)Math.Round(_left.Updates * claim / _left.Claim)
            : random.Binomial(_left.Updates, claim / _left.Claim);
        _left = new(_left.Updates - taken, _left.Claim - claim, _left.IsExact);
        return taken;
    }
}

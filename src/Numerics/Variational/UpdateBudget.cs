namespace SparseLme.Numerics;

/// <summary>A number of window updates, and the summed weight of those who share them.</summary>
/// <param name="IsExact">Whether each takes just its proportion, in place of a random count.</param>
internal readonly record struct UpdateShare(long Updates, double Urgency, bool IsExact);

/// <summary>
/// Draws a multinomial as a chain of binomials. The coordinator splits L among the shards and each shard splits its
/// part among its individuals, which is the one multinomial of the paper without a message that grows with M.
/// </summary>
internal sealed class UpdateBudget
{
    private UpdateShare _left;
    private double _rounding;

    public static UpdateShare[] Split(long updates, double[] urgencies, bool isExact, ref RandomStream random)
    {
        var (budget, shares) = (new UpdateBudget(), new UpdateShare[urgencies.Length]);
        budget.Reset(new(updates, urgencies.Sum(), isExact));
        for (var shard = 0; shard < shares.Length; shard++)
        {
            shares[shard] = new(budget.Take(urgencies[shard], ref random), urgencies[shard], isExact);
        }

        return shares;
    }

    public void Reset(UpdateShare share) => (_left, _rounding) = (share, 1e-12 * share.Urgency);

    public long Take(double urgency, ref RandomStream random)
    {
        var taken =
            urgency <= 0 ? 0
            : urgency >= _left.Urgency - _rounding ? _left.Updates
            : _left.IsExact ? (long)Math.Round(_left.Updates * urgency / _left.Urgency)
            : random.Binomial(_left.Updates, urgency / _left.Urgency);
        _left = new(_left.Updates - taken, _left.Urgency - urgency, _left.IsExact);
        return taken;
    }
}

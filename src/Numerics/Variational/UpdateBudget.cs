namespace SparseLme.Numerics;

/// <summary>A number of window updates, and the summed weight of those who share them.</summary>
internal readonly record struct UpdateShare(long Updates, double Urgency);

/// <summary>
/// Draws a multinomial as a chain of binomials. The coordinator splits L among the shards and each shard splits its
/// part among its individuals, which is the one multinomial of the paper without a message that grows with M.
/// </summary>
internal sealed class UpdateBudget
{
    private UpdateShare _left;
    private double _rounding;

    public static UpdateShare[] Split(long updates, double[] urgencies, ref RandomStream random)
    {
        var (budget, shares) = (new UpdateBudget(), new UpdateShare[urgencies.Length]);
        budget.Reset(new(updates, urgencies.Sum()));
        for (var shard = 0; shard < shares.Length; shard++)
        {
            shares[shard] = new(budget.Take(urgencies[shard], ref random), urgencies[shard]);
        }

        return shares;
    }

    public void Reset(UpdateShare share) => (_left, _rounding) = (share, 1e-12 * share.Urgency);

    public long Take(double urgency, ref RandomStream random)
    {
        var taken = urgency <= 0 ? 0
            : urgency >= _left.Urgency - _rounding ? _left.Updates
            : random.Binomial(_left.Updates, urgency / _left.Urgency);
        _left = new(_left.Updates - taken, _left.Urgency - urgency);
        return taken;
    }
}

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// Adds the vectors of a shard's individuals up into its <see cref="ScoreSums"/>.
/// </summary>
internal sealed class ScoreTotals
{
    // One for each ProductKind.
    private readonly OuterSums[] _products = [new(), new(), new(), new()];
    private Lanes[] _total = [];
    private bool _hasProducts;

    public void Begin(int length, ScoreDetail detail)
    {
        Simd.Zeros(ref _total, length);
        _hasProducts = detail == ScoreDetail.Products;
        foreach (var products in _products)
        {
            products.Reset(_hasProducts ? length + 1 : 0);
        }
    }

    /// <summary>Takes a block's vectors into the sums and into its smoothed ones.</summary>
    /// <param name="scores">These are overwritten.</param>
    [MethodImpl(Simd.Hot)]
    public void Add(Span<Singles> scores, BlockChain chain, Singles isMember)
    {
        for (var at = 0; at < scores.Length; at++)
        {
            _total[at] += scores[at].Widen();
        }

        var one = isMember.Count();
        if (_hasProducts)
        {
            Of(ProductKind.FirstHalf).AddHalf(scores, one, isUpper: false);
            Of(ProductKind.SecondHalf).AddHalf(scores, one, isUpper: true);
        }

        var smoothed = chain.SmoothedScores;
        for (var at = 0; at < scores.Length; at++)
        {
            var past = chain.IsNew.Choose(scores[at], smoothed[at]);
            scores[at] -= past;
            smoothed[at] = past + scores[at] * (float)ScoreRound.Smoothing;
        }

        if (_hasProducts)
        {
            Of(ProductKind.Fresh).Add(Lanes.One, scores, one.Widen());
            Of(ProductKind.Smoothed).Add(Lanes.One, smoothed, one.Widen());
        }
    }

    public void Finish(ScoreSums sums)
    {
        for (var at = 0; at < sums.Total.Length; at++)
        {
            sums.Total[at] = Vector512.Sum(_total[at]);
        }

        for (var at = 0; at < ScoreLayout.Controls; at++)
        {
            sums.ControlsOfFirstHalf[at] = Vector256.Sum(_total[at].GetLower());
        }

        for (var kind = 0; _hasProducts && kind < _products.Length; kind++)
        {
            _products[kind].Finish(sums[(ProductKind)kind]);
        }
    }

    private OuterSums Of(ProductKind kind) => _products[(int)kind];
}

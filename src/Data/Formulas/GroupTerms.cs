namespace SparseLme.Data;

/// <summary>The effects that each level of a grouping factor has, and that are never selected.</summary>
/// <param name="Blocks">
/// For each slope, the block of the ones that it is correlated with. The intercept is in block 0.
/// </param>
internal sealed record GroupTerms(bool HasIntercept, IReadOnlyList<Call> Slopes, int[] Blocks);

namespace SparseLme.Numerics.Engine;

/// <summary>
/// The sums of some neighbouring shards. They are added in one fixed binary tree over the shards'
/// places, so the total has the same bits whichever silos add up which branches.
/// </summary>
/// <param name="First">The place of the first, among the shards that take part.</param>
/// <param name="Own">What each reports for itself alone, if the round has any such thing.</param>
[MemoryPackable]
internal sealed partial record ShardSums(int First, int Count, Sums Common, double[][] Own)
{
    /// <summary>Adds up every whole branch of the tree, and changes none of the parts.</summary>
    public static ShardSums[] Branches(IEnumerable<ShardSums> parts)
    {
        var stack = new List<(ShardSums Branch, bool IsCopy)>();
        foreach (var part in parts.OrderBy(part => part.First))
        {
            var branch = part;
            var isCopy = false;
            while (stack is [.., var left] && left.Branch.IsSiblingOf(branch))
            {
                branch = left.Branch.Plus(branch, inPlace: left.IsCopy);
                isCopy = true;
                stack.RemoveAt(stack.Count - 1);
            }

            stack.Add((branch, isCopy));
        }

        return [.. stack.Select(entry => entry.Branch)];
    }

    /// <param name="parts">Those of all the shards.</param>
    public static ShardSums Total(IEnumerable<ShardSums> parts) =>
        Branches(parts).Aggregate((left, right) => left.Plus(right, inPlace: false));

    private bool IsSiblingOf(ShardSums next) =>
        Count == next.Count && First % (2 * Count) == 0 && First + Count == next.First;

    private ShardSums Plus(ShardSums next, bool inPlace)
    {
        var total = inPlace ? Common : Common.Copy();
        total.Add(next.Common);
        return new(First, Count + next.Count, total, [.. Own, .. next.Own]);
    }
}

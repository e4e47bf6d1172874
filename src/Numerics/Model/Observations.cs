namespace SparseLme.Numerics.Model;

/// <summary>
/// Rows in working units: y, then X and S row by row, as <see cref="ModelSpec"/> lays them out.
/// </summary>
[MemoryPackable]
internal sealed partial record Observations(double[] Response, double[] Fixed, double[] Selectable)
{
    [MemoryPackIgnore]
    public int Count => Response.Length;

    public ReadOnlySpan<double> FixedRow(int row) => RowOf(Fixed, row);

    public ReadOnlySpan<double> SelectableRow(int row) => RowOf(Selectable, row);

    public Observations Append(Observations more) =>
        new(
            [.. Response, .. more.Response],
            [.. Fixed, .. more.Fixed],
            [.. Selectable, .. more.Selectable]
        );

    public Observations Take(IReadOnlyList<int> rows) =>
        new(Take(Response, rows), Take(Fixed, rows), Take(Selectable, rows));

    /// <summary>
    /// An order that depends on the rows' values alone, so that shuffling a file changes no sum.
    /// </summary>
    public int[] CanonicalOrder()
    {
        var order = Enumerable.Range(0, Count).ToArray();
        Array.Sort(order, (left, right) => SelectableRow(left)
                .SequenceCompareTo(SelectableRow(right))
                is not 0
                    and var bySelectable
                ? bySelectable
            : Response[left].CompareTo(Response[right]) is not 0 and var byResponse ? byResponse
            : FixedRow(left).SequenceCompareTo(FixedRow(right)));
        return order;
    }

    private ReadOnlySpan<double> RowOf(double[] values, int row) =>
        values.AsSpan(row * (values.Length / Count), values.Length / Count);

    private double[] Take(double[] values, IReadOnlyList<int> rows)
    {
        var width = Count == 0 ? 0 : values.Length / Count;
        var taken = new double[rows.Count * width];
        for (var at = 0; at < rows.Count; at++)
        {
            Array.Copy(values, rows[at] * width, taken, at * width, width);
        }

        return taken;
    }
}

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

    /// <summary>Something of each row's stored numbers.</summary>
    public T[] Map<T>(Func<ReadOnlySpan<double>, T> read)
    {
        var values = new T[Count];
        for (var row = 0; row < values.Length; row++)
        {
            values[row] = read(SelectableRow(row));
        }

        return values;
    }

    /// <summary>Some of each row's stored numbers, row after row.</summary>
    public double[] Gather(Func<ReadOnlySpan<double>, ReadOnlySpan<double>> read) =>
        [.. Map(stored => read(stored).ToArray()).SelectMany(row => row)];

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
        Array.Sort(order, Compare);
        return order;
    }

    private int Compare(int left, int right)
    {
        var order = SelectableRow(left).SequenceCompareTo(SelectableRow(right));
        order = order != 0 ? order : Response[left].CompareTo(Response[right]);
        return order != 0 ? order : FixedRow(left).SequenceCompareTo(FixedRow(right));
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

namespace SparseLme.Numerics.Model;

/// <summary>Selectable columns of any kind, which each row stores as they are.</summary>
[MemoryPackable]
internal sealed partial record ColumnsTerm(int Count) : RandomTerm
{
    public override int ColumnCount() => Count;

    public override int Width() => Count;

    public override void Expand(ReadOnlySpan<double> stored, Span<double> columns) =>
        stored.CopyTo(columns);

    public override IEnumerable<int> LiveColumns(Func<int, IEnumerable<double>> stored) =>
        Enumerable.Range(0, Count).Where(column => stored(column).Any(value => value != 0));
}

namespace SparseLme.Numerics.Model;

/// <summary>
/// The selectable ramps of one linear spline. A row stores only its position, in knots from the
/// first.
/// </summary>
/// <param name="Centre">The position where every ramp's column is zero.</param>
[MemoryPackable]
internal sealed partial record RampsTerm(int Count, double Centre) : RandomTerm
{
    public override int ColumnCount() => Count;

    public override void Expand(ReadOnlySpan<double> stored, Span<double> columns)
    {
        var position = stored[0];
        var end = Math.Min((int)Math.Max(position, Centre) + 1, Count);
        columns.Clear();
        for (var ramp = (int)Math.Min(position, Centre); ramp < end; ramp++)
        {
            columns[ramp] = Math.Clamp(position - ramp, 0, 1) - Math.Clamp(Centre - ramp, 0, 1);
        }
    }

    public override IEnumerable<int> LiveColumns(Func<int, IEnumerable<double>> stored)
    {
        var low = Math.Min(Centre, stored(0).Min());
        var high = Math.Max(Centre, stored(0).Max());
        return low == high ? [] : Enumerable.Range((int)low, (int)Math.Ceiling(high) - (int)low);
    }
}

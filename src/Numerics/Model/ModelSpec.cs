namespace SparseLme.Numerics;

/// <summary>What every individual of a fit has in common.</summary>
/// <param name="FixedCount">q, counting the intercept.</param>
/// <param name="SelectableCount">p.</param>
/// <param name="RampCentre">
/// Set when the selectable columns are the ramps of one linear spline: the position, in knots from the first, where
/// they are all zero. A row then stores its position in place of p numbers.
/// </param>
[MemoryPackable]
internal sealed partial record ModelSpec(int FixedCount, int SelectableCount, double? RampCentre, string Errors, long Seed)
{
    [MemoryPackIgnore]
    public ErrorFamily Family { get; } = ErrorFamily.Named(Errors);

    /// <summary>How many numbers a row needs for its selectable columns.</summary>
    [MemoryPackIgnore]
    public int SelectableWidth => RampCentre is null ? SelectableCount : 1;

    /// <summary>One selectable column of a row stored in <see cref="SelectableWidth"/> numbers.</summary>
    public double SelectableValue(ReadOnlySpan<double> row, int column) =>
        RampCentre is { } centre ? Math.Clamp(row[0] - column, 0, 1) - Math.Clamp(centre - column, 0, 1) : row[column];
}

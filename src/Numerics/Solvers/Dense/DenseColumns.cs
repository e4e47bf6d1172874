using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Solvers;

/// <summary>
/// The columns whose coefficients are not states: the first height, which has a flat prior; the
/// slopes; and any selected columns that are not a <see cref="KalmanFilter"/>'s ramps.
/// </summary>
internal sealed class DenseColumns
{
    private int[] _selected = [];

    public int Count { get; private set; }

    /// <summary>The first of them that is a column of Z.</summary>
    public int FirstSelected { get; private set; }

    /// <summary>Where those are in Z.</summary>
    public ReadOnlySpan<int> Selected => _selected.AsSpan(0, Count - FirstSelected);

    [MethodImpl(Simd.Hot)]
    public void Choose(IndividualDesign design, ReadOnlySpan<double> selection)
    {
        FirstSelected = 1 + design.StateSpace.SlopeCount;
        var selected = Simd.Scratch(ref _selected, design.Size);
        var count = 0;
        for (var column = 1; !design.StateSpace.HasRamps && column < selected.Length; column++)
        {
            selected[count] = column;
            count += selection[column] != 0 ? 1 : 0;
        }

        Count = FirstSelected + count;
    }

    [MethodImpl(Simd.Inline)]
    public void WriteRow(IndividualDesign design, int row, Span<double> values)
    {
        var at = 0;
        values[at++] = 1;
        foreach (var value in design.StateSpace.SlopeRow(row))
        {
            values[at++] = value;
        }

        foreach (var column in Selected)
        {
            values[at++] = design.DenseRow(row)[column];
        }
    }

    /// <summary>
    /// A column's value at the centre, where the height less its mean given the slopes is observed
    /// as zero.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public Lanes AtCentre(int column, PriorLanes prior) =>
        column == 0 ? Lanes.One
        : column < FirstSelected ? -prior.Loadings[column - 1]
        : Lanes.Zero;

    /// <summary>An entry of Λ, on or below its diagonal.</summary>
    [MethodImpl(Simd.Inline)]
    public Lanes PriorPrecision(int row, int column, PriorLanes prior) =>
        column == 0 ? Lanes.Zero
        : row < FirstSelected ? prior.SlopePrecision[(row - 1) * (FirstSelected - 1) + column - 1]
        : row == column ? Lanes.One / prior.SlabVariance
        : Lanes.Zero;
}

using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Solvers;

/// <summary>
/// The coefficients that a <see cref="KalmanFilter"/> leaves to a small regression on its
/// innovations: the first height, which has a flat prior; the slopes; and any included columns that
/// are not its ramps.
/// </summary>
internal sealed class StaticColumns
{
    private int[] _selected = [];
    private double[] _buffer = [];
    private double[] _values = [];

    public int Count { get; private set; }

    /// <summary>The first of them that is a column of Z.</summary>
    public int FirstSelected { get; private set; }

    /// <summary>Where those are in Z.</summary>
    public ReadOnlySpan<int> Selected => _selected.AsSpan(0, Count - FirstSelected);

    [MethodImpl(Simd.Hot)]
    public void Load(
        IndividualDesign design,
        StateSpaceModel stateSpace,
        ReadOnlySpan<bool> included
    )
    {
        Count = FirstSelected = 1 + stateSpace.SlopeCount;
        var selected = Simd.Scratch(ref _selected, design.Size);
        for (var column = 1; !stateSpace.HasRamps && column < selected.Length; column++)
        {
            selected[Count - FirstSelected] = column;
            Count += included[column] ? 1 : 0;
        }

        var all = Count > FirstSelected ? design.Columns(ref _buffer) : [];
        var values = Simd.Scratch(ref _values, design.RowCount * Count);
        for (int row = 0, at = 0; row < design.RowCount; row++)
        {
            values[at++] = 1;
            foreach (var value in stateSpace.SlopeRow(row))
            {
                values[at++] = value;
            }

            foreach (var column in Selected)
            {
                values[at++] = all[row * design.Size + column];
            }
        }
    }

    public ReadOnlySpan<double> Row(int row) => _values.AsSpan(row * Count, Count);

    /// <summary>
    /// A column's value at the centre, where the height less its mean given the slopes is observed
    /// as zero.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Lanes AtCentre(int column, PriorLanes prior) =>
        column == 0 ? Lanes.One
        : column < FirstSelected ? -prior.Loadings[column - 1]
        : Lanes.Zero;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Lanes PriorPrecision(int row, int column, PriorLanes prior) =>
        row == 0 || column == 0 ? Lanes.Zero
        : row < FirstSelected && column < FirstSelected
            ? prior.SlopePrecision[(row - 1) * (FirstSelected - 1) + column - 1]
        : row == column ? Lanes.One / prior.SlabVariance
        : Lanes.Zero;
}

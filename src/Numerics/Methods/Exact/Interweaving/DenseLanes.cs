using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// The regression on arbitrary columns in every lane at once, by the operator of
/// <see cref="SweptMatrix"/>.
/// </summary>
internal sealed class DenseLanes
{
    private Lanes[] _matrix = [];
    private int[] _columns = [];
    private double[] _unused = [];
    private int _size;

    [MethodImpl(Simd.Hot)]
    public void Integrate(
        IndividualDesign design,
        ReadOnlySpan<LaneRow> rows,
        ref LaneModel model,
        ref RandomStream random
    )
    {
        Load(design, rows, model);
        var variance = model.IsTransported ? model.MeanVariance : model.SlabVariance;
        var priorPrecision = Lanes.One / variance;
        for (var column = 0; column < _size; column++)
        {
            var pivot =
                Vector512.MaxNative(Row(column)[column], Lanes.Zero)
                + (column == 0 ? model.InterceptPrecision : priorPrecision);
            var perPivot = Lanes.One / pivot;
            model.Multiply(column == 0 ? pivot : pivot * variance);
            model.Explained += Row(column)[_size] * Row(column)[_size] * perPivot;

            // Only a γ that is transported needs the columns already passed, which then hold −B and
            // m.
            Eliminate(column, model.IsTransported ? 0 : column + 1, perPivot);
            if (model.IsTransported)
            {
                Invert(column, perPivot);
            }
        }

        for (var column = 1; model.IsTransported && column < _size; column++)
        {
            Decide(column, priorPrecision, ref model, ref random);
        }
    }

    /// <summary>
    /// Gives a column its true prior in place of the mean one, and passes that on to the later
    /// columns.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void Decide(
        int column,
        Lanes meanPrecision,
        ref LaneModel model,
        ref RandomStream random
    )
    {
        var slabPrecision = Lanes.One / model.SlabVariance;
        var meanPivot = -Lanes.One / Row(column)[column];
        var pivot = Vector512.MaxNative(meanPivot - meanPrecision, Lanes.Zero) + slabPrecision;
        var gap = Row(column)[_size] * meanPivot;
        var explained = gap * gap / pivot;
        var included = model.Decide(
            column,
            Vector512.Sqrt(pivot * model.SlabVariance),
            explained,
            ref random,
            out var volume
        );
        model.Multiply(
            Vector512.ConditionalSelect(included, pivot * model.SlabVariance, Lanes.One)
                * volume
                * meanPrecision
                / meanPivot
        );
        model.Explained += (included & explained) - gap * gap / meanPivot;
        Eliminate(column, column + 1, (included & (meanPivot * meanPivot / pivot)) - meanPivot);
    }

    [MethodImpl(Simd.Hot)]
    private void Load(IndividualDesign design, ReadOnlySpan<LaneRow> rows, in LaneModel model)
    {
        var columns = Simd.Scratch(ref _columns, design.Size);
        _size = 0;
        for (var column = 0; column < columns.Length; column++)
        {
            columns[_size] = column;
            _size += column == 0 || model.IsTransported || model.Has(column) ? 1 : 0;
        }

        Simd.Zeros(ref _matrix, _size * (_size + 1));
        var all = design.Columns(ref _unused);
        for (var row = 0; row < rows.Length; row++)
        {
            var values = all.Slice(row * design.Size, design.Size);
            for (var first = 0; first < _size; first++)
            {
                var weighted = rows[row].Weight * values[columns[first]];
                var products = Row(first);
                for (var second = first; second < _size; second++)
                {
                    products[second] += weighted * values[columns[second]];
                }

                products[_size] += weighted * rows[row].Target;
            }
        }

        for (var first = 0; first < _size; first++)
        {
            for (var second = 0; second < first; second++)
            {
                Row(first)[second] = Row(second)[first];
            }
        }
    }

    /// <summary>
    /// Subtracts a multiple of one row's outer product from the other rows and columns, from the
    /// first on.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void Eliminate(int column, int first, Lanes multiple)
    {
        var source = Row(column);
        for (var row = first; row < _size; row++)
        {
            if (row != column)
            {
                var factor = source[row] * multiple;
                var target = Row(row);
                for (var at = first; at < target.Length; at++)
                {
                    target[at] -= factor * source[at];
                }
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Invert(int column, Lanes perPivot)
    {
        var source = Row(column);
        for (var row = 0; row < _size; row++)
        {
            Row(row)[column] = source[row] *= perPivot;
        }

        source[_size] *= perPivot;
        source[column] = -perPivot;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<Lanes> Row(int row) => _matrix.AsSpan(row * (_size + 1), _size + 1);
}

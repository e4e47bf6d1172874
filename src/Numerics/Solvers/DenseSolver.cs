using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Solvers;

/// <summary>The regression on arbitrary columns, from their cross-products.</summary>
internal sealed class DenseSolver : ISelectingSolver
{
    private readonly CrossProducts _products = new();
    private readonly SweptMatrix _swept = new();
    private double[] _gram = [];
    private double[] _values = [];
    private double[] _factor = [];
    private double[] _whitened = [];
    private double[] _regression = [];
    private double[] _unused = [];
    private int[] _columns = [];
    private int[] _slots = [];
    private int _loaded;
    private int _count;
    private Population? _population;

    private Population Population => _population!;

    [MethodImpl(Simd.Hot)]
    public void Load(
        IndividualDesign design,
        ReadOnlySpan<SampledRow> rows,
        Population population,
        ReadOnlySpan<bool> onlyThese
    )
    {
        _population = population;
        var slots = Simd.Scratch(ref _slots, design.Size);
        _loaded = 0;
        for (var column = 0; column < slots.Length; column++)
        {
            slots[column] = onlyThese.IsEmpty || onlyThese[column] ? _loaded++ : -1;
        }

        var all = design.Columns(ref _unused);
        var values = Simd.Scratch(ref _values, _loaded);
        var columns = onlyThese.IsEmpty ? [] : List(onlyThese);
        _products.Reset(_loaded + 1);
        for (var row = 0; row < rows.Length; row++)
        {
            var whole = all.Slice(row * slots.Length, slots.Length);
            for (var index = 0; index < columns.Length; index++)
            {
                values[index] = whole[columns[index]];
            }

            _products.Add(rows[row].Weight, onlyThese.IsEmpty ? whole : values, rows[row].Target);
        }

        var gram = _products.Finish();
        gram.CopyTo(Simd.Scratch(ref _gram, gram.Length));
    }

    [MethodImpl(Simd.Hot)]
    public double UpdateInclusion(
        Span<bool> included,
        ref InclusionOdds odds,
        ref RandomStream random
    )
    {
        _swept.Load(_gram, _loaded, _products.Stride, Population, included);
        for (var column = 1; column < included.Length; column++)
        {
            TryFlip(column, included, ref odds, ref random);
        }

        for (var column = 2; column < included.Length; column++)
        {
            TrySwap(column, included, odds, ref random);
        }

        return _swept.Explained;
    }

    [MethodImpl(Simd.Hot)]
    public void UpdateInclusionBackwards(
        Span<bool> included,
        ref InclusionOdds odds,
        ref RandomStream random
    )
    {
        _swept.Load(_gram, _loaded, _products.Stride, Population, included);
        for (var column = included.Length - 1; column >= 2; column--)
        {
            TrySwap(column, included, odds, ref random);
        }

        for (var column = included.Length - 1; column >= 1; column--)
        {
            TryFlip(column, included, ref odds, ref random);
        }
    }

    [MethodImpl(Simd.Hot)]
    public double Factor(ReadOnlySpan<bool> included)
    {
        var columns = List(included);
        var factor = Simd.Scratch(ref _factor, _count * _count);
        var whitened = Simd.Scratch(ref _whitened, _count);
        for (var row = 0; row < _count; row++)
        {
            var products = GramRow(_slots[columns[row]]);
            for (var column = 0; column <= row; column++)
            {
                factor[row * _count + column] = products[_slots[columns[column]]];
            }

            factor[row * _count + row] +=
                1 / (row == 0 ? Population.InterceptVariance : Population.SlabVariance);
            whitened[row] = products[_loaded];
        }

        Cholesky.Factor(factor, _count);
        Cholesky.SolveLower(factor, _count, whitened);
        return Simd.Dot(whitened, whitened);
    }

    [MethodImpl(Simd.Hot)]
    public void AddRegression(
        IndividualDesign design,
        ReadOnlySpan<SampledRow> rows,
        double weight,
        CrossProducts total
    )
    {
        var width = total.Size - 1;
        var products = Simd.Zeros(ref _regression, _count * width);
        var all = design.Columns(ref _unused);
        for (var row = 0; row < rows.Length; row++)
        {
            var values = design.FixedRow(row);
            total.Add(weight * rows[row].Weight, values, rows[row].Target);
            for (var index = 0; index < _count; index++)
            {
                Simd.AddScaled(
                    products[(index * width)..],
                    rows[row].Weight * all[row * design.Size + _columns[index]],
                    values
                );
            }
        }

        total.Subtract(weight, products, _factor, _count, _whitened.AsSpan(0, _count));
    }

    [MethodImpl(Simd.Hot)]
    public void Draw(
        IndividualDesign design,
        double sigma,
        Span<double> coefficients,
        Span<SampledRow> rows,
        ref RandomStream random
    )
    {
        var draw = Simd.Scratch(ref _values, _count);
        for (var index = 0; index < _count; index++)
        {
            draw[index] = _whitened[index] + sigma * random.Normal();
        }

        Cholesky.SolveUpper(_factor, _count, draw);
        coefficients.Clear();
        for (var index = 0; index < _count; index++)
        {
            coefficients[_columns[index]] = draw[index];
        }

        var all = design.Columns(ref _unused);
        for (var row = 0; row < rows.Length; row++)
        {
            rows[row].Error =
                rows[row].Residual - Simd.Dot(coefficients, all[(row * coefficients.Length)..]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void TryFlip(
        int column,
        Span<bool> included,
        ref InclusionOdds odds,
        ref RandomStream random
    )
    {
        var (pivot, explained) = _swept.Contribution(column, included[column]);
        if (odds.Decide(included[column], pivot, explained, ref random) != included[column])
        {
            _swept.Flip(column, included);
        }
    }

    /// <summary>
    /// Swaps let a model pass between similar columns. They are tried between neighbours, which
    /// knots make alike, and at random.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void TrySwap(
        int column,
        Span<bool> included,
        in InclusionOdds odds,
        ref RandomStream random
    )
    {
        var other = random.Below(2) == 0 ? column - 1 : 1 + random.Below(included.Length - 1);
        if (
            included[column] != included[other]
            && _swept.Exchange(column, other) is var (volumeRatio, gain)
            && odds.AcceptsSwap(volumeRatio, gain, ref random)
        )
        {
            var (entering, leaving) = included[column] ? (other, column) : (column, other);
            _swept.Flip(leaving, included);
            _swept.Flip(entering, included);
        }
    }

    private ReadOnlySpan<double> GramRow(int slot) =>
        _gram.AsSpan(slot * _products.Stride, _loaded + 1);

    private Span<int> List(ReadOnlySpan<bool> included)
    {
        var columns = Simd.Scratch(ref _columns, included.Length);
        _count = 0;
        for (var column = 0; column < included.Length; column++)
        {
            columns[_count] = column;
            _count += included[column] ? 1 : 0;
        }

        return columns[.._count];
    }
}

using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Solvers;

/// <summary>
/// Metropolis moves on γ over dense columns: a flip of each, and then swaps, which let a model pass
/// between similar columns.
/// </summary>
internal sealed class DenseSelection
{
    private readonly CrossProducts _products = new();
    private readonly SweptMatrix _swept = new();
    private bool[] _included = [];

    [MethodImpl(Simd.Hot)]
    public void Scan(
        IndividualDesign design,
        ReadOnlySpan<SampledRow> rows,
        CoefficientPrior prior,
        Span<double> selection,
        bool isBackwards,
        ref InclusionOdds odds,
        RandomStream random
    )
    {
        var size = design.Size;
        _products.Reset(size + 1);
        for (var row = 0; row < rows.Length; row++)
        {
            _products.Add(rows[row].Weight, design.DenseRow(row), rows[row].Target);
        }

        var included = Simd.Scratch(ref _included, size);
        for (var column = 0; column < size; column++)
        {
            included[column] = column == 0 || selection[column] != 0;
        }

        _swept.Load(
            _products.Finish(),
            size + 1,
            prior.Covariance.InterceptVariance,
            prior.Population.SlabVariance,
            included
        );
        var flips = size - 1;
        var moves = 2 * flips - 1;
        for (var at = 0; at < moves; at++)
        {
            var move = isBackwards ? moves - 1 - at : at;
            if (move < flips)
            {
                TryFlip(1 + move, included, ref odds, random);
            }
            else
            {
                TrySwap(2 + move - flips, included, odds, random);
            }
        }

        for (var column = 1; column < size; column++)
        {
            selection[column] = included[column] ? 1 : 0;
        }
    }

    [MethodImpl(Simd.Inline)]
    private void TryFlip(
        int column,
        Span<bool> included,
        ref InclusionOdds odds,
        RandomStream random
    )
    {
        var (pivot, explained) = _swept.Contribution(column, included[column]);
        if (odds.Decide(included[column], pivot, explained, random) != included[column])
        {
            included[column] = !included[column];
            _swept.Sweep(column, entering: included[column]);
        }
    }

    /// <summary>
    /// With the column before, since knots make neighbours alike, or with any other.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    private void TrySwap(
        int column,
        Span<bool> included,
        in InclusionOdds odds,
        RandomStream random
    )
    {
        var other = random.Below(2) == 0 ? column - 1 : 1 + random.Below(included.Length - 1);
        if (included[column] == included[other])
        {
            return;
        }

        var (volumeRatio, gain) = _swept.Exchange(column, other);
        if (odds.AcceptsSwap(volumeRatio, gain, random))
        {
            var (entering, leaving) = included[column] ? (other, column) : (column, other);
            _swept.Sweep(leaving, entering: false);
            _swept.Sweep(entering, entering: true);
            included[leaving] = false;
            included[entering] = true;
        }
    }
}

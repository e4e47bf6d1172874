namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// The scores and controls of g, h and a₁ + b₁. The last two act through a draw of hᵢ, at its
/// quantile. The beta-binomial's own score is far noisier as h nears 1.
/// </summary>
internal sealed class SelectionScores(
    BlockSweep sweep,
    MeanSmoother means,
    PrecisionSmoother precisions
)
{
    // hᵢ, and 1 − hᵢ with all its digits.
    private Singles _rate;
    private Singles _rest;

    // The slope of the log likelihood in hᵢ.
    private Singles _byRate;

    [MethodImpl(Simd.Hot)]
    public void Add(Span<Singles> scores)
    {
        // hᵢ is Beta(a₁ + s, b₁ + p − s).
        var size = sweep.Size;
        var chi = sweep.Model.Chi;
        var has = sweep.Random.AnyGamma(size + (float)chi.InclusionA);
        var lacks = sweep.Random.AnyGamma(
            sweep.Team.Rows.Selectable - size + (float)chi.InclusionB
        );
        _rate = has / (has + lacks);
        _rest = lacks / (has + lacks);
        _byRate = Singles.Zero;

        var block = sweep.Team.Block;
        for (var slot = 0; slot < block.DenseSlots; slot++)
        {
            var state = block.FirstColumn + slot;
            AddColumns(
                scores,
                slot,
                slot + 1,
                means.Adjoint(0)[state],
                precisions.Matrix[state, state]
            );
        }

        for (var step = 0; step < block.Steps.Length; step++)
        {
            ref var shape = ref block.Steps[step];
            if (shape.EntersRamp)
            {
                var pulls = means.Adjoint(step);
                var diagonal = precisions.Diagonal(step);
                var last = shape.EndSlot - 1;
                AddColumns(
                    scores,
                    shape.FirstSlot,
                    last,
                    pulls[Block.Height],
                    diagonal[Block.Height]
                );
                AddColumns(scores, last, last + 1, pulls[Block.Rise], diagonal[Block.Rise]);
            }
        }

        AddRate(scores, size);
    }

    /// <summary>Some slots whose coefficients are all added to one state.</summary>
    [MethodImpl(Simd.Hot)]
    private void AddColumns(
        Span<Singles> scores,
        int firstSlot,
        int endSlot,
        in Lanes pull,
        in Lanes precision
    )
    {
        var slab = sweep.System.Prior.Slab;
        var slabPrecision = slab * precision;
        var slabSquare = (slab * pull * pull).Narrow();
        for (var slot = firstSlot; slot < endSlot; slot++)
        {
            var included = sweep.Chain.Included[slot];
            var cavity = new ColumnCavity(-included, slabPrecision, slabSquare);
            var against = cavity.OddsAgainst;
            var perMass = (1 / (_rate + _rest * against)) & sweep.Team.Block.HasColumn(slot);
            var chance = _rate * perMass;
            var slabScore = cavity.SlabScore;
            _byRate += (1 - against) * perMass;
            scores.At(Score.LogSlabVariance) += chance * slabScore;
            scores.At(Control.Selection) += included - chance;
            scores.At(Control.SelectionBySize) += (included - chance) * slabScore;
        }
    }

    [MethodImpl(Simd.Hot)]
    private void AddRate(Span<Singles> scores, Singles size)
    {
        var model = sweep.Model;
        var a = (float)model.Chi.InclusionA;
        var b = (float)model.Chi.InclusionB;
        var selectable = sweep.Team.Rows.Selectable;
        var (byA, byB) = model.Rates.Slopes(_rate, _rest);
        var (countedA, countedB) = model.SizeScores(size, selectable);
        var ofRate = _byRate * (byA * b - byB * a) / (a + b);
        var ofSum = _byRate * (byA + byB);
        scores.At(Score.LogitInclusionRate) = ofRate;
        scores.At(Score.LogInclusionSum) = ofSum;
        scores.At(Control.InclusionRate) = (countedA * b - countedB * a) / (a + b) - ofRate;
        scores.At(Control.InclusionSum) = countedA + countedB - ofSum;

        var hasColumns = Vector256.GreaterThan(selectable, Singles.Zero);
        scores.At(Control.OwnRate) = (_byRate * _rate * _rest + _rest * a - _rate * b) & hasColumns;
    }
}

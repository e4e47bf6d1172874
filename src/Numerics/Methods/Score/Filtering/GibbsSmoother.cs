using static SparseLme.Numerics.Basics.Fused;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// What a <see cref="GibbsSmoother"/> does at each row and selectable column, where it knows what
/// all the others say.
/// </summary>
internal interface ISiteVisitor
{
    /// <summary>Whether it visits the columns too.</summary>
    static abstract bool Selects { get; }

    /// <summary>
    /// May change a row's mean and its noise. In a lane without a row it need only stay finite.
    /// </summary>
    /// <param name="innovation">The row less what all the others expect of it.</param>
    /// <param name="variance">The variance of that.</param>
    void VisitRow(int step, ref Lanes innovation, ref Lanes variance);

    /// <summary>Visits some slots whose coefficients are all added to one state.</summary>
    /// <param name="pull">That state's r.</param>
    /// <param name="precision">Its entry on the diagonal of N.</param>
    /// <returns>By how many the included ones have grown.</returns>
    Singles VisitColumns(int firstSlot, int endSlot, in Lanes pull, in Lanes precision);
}

/// <summary>
/// A backward pass in which each site may change. A change corrects r and N by one rank, which
/// makes single-site Gibbs possible with no coefficient drawn.
/// </summary>
internal sealed class GibbsSmoother(ForwardFilter filter)
{
    private readonly SystemMatrices _system = filter.System;
    private readonly MeanSmoother _means = new(filter);
    private readonly PrecisionSmoother _precisions = new(filter);
    private Lanes[] _row = [];

    [MethodImpl(Simd.Hot)]
    public void Run<TVisitor>(ReadOnlySpan<Lanes> innovations, ref TVisitor visitor)
        where TVisitor : struct, ISiteVisitor
    {
        var block = _system.Block;
        _means.Begin();
        _precisions.Begin();
        Simd.Scratch(ref _row, block.States);
        for (var step = block.Steps.Length - 1; step >= 0; step--)
        {
            Observe(step, innovations[step], ref visitor);
            ref var shape = ref block.Steps[step];
            if (TVisitor.Selects && shape.EntersRamp)
            {
                Select(step, Block.Rise, shape.EndSlot - 1, shape.EndSlot, ref visitor);
                if (shape.FirstSlot < shape.EndSlot - 1)
                {
                    Select(step, Block.Height, shape.FirstSlot, shape.EndSlot - 1, ref visitor);
                }
            }

            for (var slot = 0; TVisitor.Selects && step == 0 && slot < block.DenseSlots; slot++)
            {
                Select(step, block.FirstColumn + slot, slot, slot + 1, ref visitor);
            }

            _means.StepBack(step);
            _precisions.StepBack(step);
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Observe<TVisitor>(int step, in Lanes filtered, ref TVisitor visitor)
        where TVisitor : struct, ISiteVisitor
    {
        _precisions.Observe(step, out var precision);
        var pull = _means.Observe(step, filtered);
        var isRow = _system.Step(step).IsRow;
        var variance = Lanes.One / (precision + (Lanes.One - isRow));
        var nextInnovation = pull * variance;
        var nextVariance = variance;
        visitor.VisitRow(step, ref nextInnovation, ref nextVariance);

        // r and N follow u and D, by their regression on u.
        var nextPrecision = Lanes.One / nextVariance;
        var reach = variance * isRow;
        var adjoint = _means.Adjoint(step);
        var shared = _precisions.Shared;
        adjoint.Set((nextInnovation * nextPrecision - pull) * reach, shared, adjoint);
        _precisions.Matrix.AddOuter((nextPrecision - precision) * reach * reach, shared);
    }

    /// <summary>
    /// If a state's variance grows by Δ, and n is its row of N, then r loses n·r Δ/(1 + ΔN), and N
    /// likewise.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void Select<TVisitor>(
        int step,
        int state,
        int firstSlot,
        int endSlot,
        ref TVisitor visitor
    )
        where TVisitor : struct, ISiteVisitor
    {
        var adjoint = _means.Adjoint(step);
        var matrix = _precisions.Matrix;
        var gained = visitor.VisitColumns(firstSlot, endSlot, adjoint[state], matrix[state, state]);
        if (gained == Singles.Zero)
        {
            return;
        }

        var growth = gained.Widen() * _system.Prior.Slab;
        var kept = MultiplyAdd(growth, matrix[state, state], Lanes.One);
        var weight =
            -growth / Vector512.MaxNative(kept, Vector512.Create((double)ColumnCavity.LeastShare));
        var row = new StateVector(_row, 0, adjoint.Count);
        matrix.CopyRow(state, row);
        adjoint.Set(adjoint[state] * weight, row, adjoint);
        matrix.AddOuter(weight, row);
    }
}

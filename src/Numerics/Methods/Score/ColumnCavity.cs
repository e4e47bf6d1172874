namespace SparseLme.Numerics.Methods.Score;

/// <summary>What the rows say of one selectable column, given all the others.</summary>
internal readonly struct ColumnCavity
{
    /// <summary>
    /// Where the rows fix a coefficient all but exactly, rounding could leave it no variance at
    /// all.
    /// </summary>
    public const float LeastShare = 1e-14f;

    // The coefficient's prior variance over its posterior one.
    private readonly Singles _narrowing;

    // Its squared posterior mean, over its posterior variance.
    private readonly Singles _square;

    /// <param name="surplus">
    /// How many more of the columns that are added to its state would be included without it, than
    /// were when r and N were found.
    /// </param>
    /// <param name="slabPrecision">gN.</param>
    /// <param name="slabSquare">gr².</param>
    [MethodImpl(Simd.Inline)]
    public ColumnCavity(Singles surplus, Lanes slabPrecision, Singles slabSquare)
    {
        // Only this difference needs more than single precision.
        var without = Fused.MultiplyAdd(surplus.Widen(), slabPrecision, Lanes.One);
        var with = (without + slabPrecision).Narrow().AtLeast(LeastShare);
        var perWithout = 1 / without.Narrow().AtLeast(LeastShare);
        _narrowing = with * perWithout;
        _square = slabSquare * perWithout / with;
    }

    /// <summary>The likelihood without the column over that with it.</summary>
    public Singles OddsAgainst
    {
        [MethodImpl(Simd.Inline)]
        get => SingleMath.Exp(_square * -0.5f) * Vector256.Sqrt(_narrowing);
    }

    /// <summary>The score of log g, if it is included.</summary>
    public Singles SlabScore
    {
        [MethodImpl(Simd.Inline)]
        get => ((1 + _square) / _narrowing - 1) * 0.5f;
    }
}

namespace SparseLme.Numerics.Methods.Score;

/// <summary>What the rows say of one selectable column, given all the others.</summary>
internal readonly struct ColumnCavity
{
    /// <summary>
    /// Where the rows fix a coefficient all but exactly, rounding could leave it no variance at
    /// all.
    /// </summary>
    public const double LeastShare = 1e-14;

    private readonly double _ratio;
    private readonly double _square;

    /// <param name="slab">The prior variance of a selected coefficient.</param>
    /// <param name="pull">r.</param>
    /// <param name="precision">N.</param>
    [MethodImpl(Simd.Inline)]
    public ColumnCavity(bool isIncluded, double slab, double pull, double precision)
    {
        // Without branches, since γ cannot be predicted.
        double included = isIncluded ? 1 : 0;
        var factor = double.MaxNative(1 + (1 - 2 * included) * slab * precision, LeastShare);
        var inverse = 1 / factor;
        _ratio = included * inverse + (1 - included) * factor;
        _square = slab * pull * pull * inverse;
        Share = included * factor + (1 - included) * inverse;
    }

    /// <summary>The likelihood without the column over that with it.</summary>
    public double OddsAgainst
    {
        [MethodImpl(Simd.Inline)]
        get => Math.Exp(-_square / 2) * Math.Sqrt(_ratio);
    }

    /// <summary>The score of log g, if it is included.</summary>
    public double SlabScore => (Share * (1 + _square) - 1) / 2;

    /// <summary>The share of its prior variance that an included coefficient keeps.</summary>
    private double Share { get; }
}

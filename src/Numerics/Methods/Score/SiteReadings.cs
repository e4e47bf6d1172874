namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// Keeps each site's cavity for the scores, and turns the draw from
/// the prior into one from the posterior.
/// </summary>
/// <param name="drawn">That of each selectable column.</param>
internal readonly ref struct SiteReadings(
    Span<bool> included,
    Span<double> drawn,
    Span<ColumnCavity> cavities,
    double slab
) : ISiteVisitor
{
    private readonly Span<bool> _included = included;
    private readonly Span<double> _drawn = drawn;
    private readonly Span<ColumnCavity> _cavities = cavities;

    public static bool Redraws => false;

    [MethodImpl(Simd.Inline)]
    public readonly (double Pull, double Precision) VisitRow(
        ref Site site,
        Quad pulls,
        double precision
    )
    {
        site.Pull = pulls[Response.Residual];
        site.CavityPrecision = precision;
        site.DrawnNoise += site.Noise * pulls[Response.LessDraw];
        return default;
    }

    [MethodImpl(Simd.Inline)]
    public readonly double VisitColumn(int column, Quad pulls, double precision)
    {
        _cavities[column - 1] = new(_included[column], slab, pulls[Response.Residual], precision);
        _drawn[column - 1] += slab * pulls[Response.LessDraw] * (_included[column] ? 1 : 0);
        return 0;
    }
}

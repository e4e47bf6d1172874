namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// Keeps each site's cavity for the scores, sums the scores of the form, and turns the draw from
/// the prior into one from the posterior.
/// </summary>
/// <param name="drawn">That of each selectable column.</param>
internal ref struct SiteReadings(
    Span<bool> included,
    Span<double> drawn,
    Span<ColumnCavity> cavities,
    double slab,
    double fading,
    double perScale
) : ISiteVisitor
{
    private readonly Span<bool> _included = included;
    private readonly Span<double> _drawn = drawn;
    private readonly Span<ColumnCavity> _cavities = cavities;

    public static bool Redraws => false;

    public double FadingVarianceScore { get; private set; }

    public double FadingLengthScore { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly (double Pull, double Precision) VisitRow(
        ref Site site,
        Quad pulls,
        double precision
    )
    {
        site.Pull = pulls[0];
        site.CavityPrecision = precision;
        site.DrawnNoise += site.Noise * pulls[1];
        return default;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly double VisitColumn(int column, Quad pulls, double precision)
    {
        _cavities[column - 1] = new(_included[column], slab, pulls[0], precision);
        _drawn[column - 1] += slab * pulls[1] * (_included[column] ? 1 : 0);
        return 0;
    }

    /// <summary>
    /// A variance that enters a state has the score ½(r² − N). The decay also scales the form's
    /// mean and its covariances.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void VisitForm<TSize>(ref Site site, ref Quad adjoints, ref Quad formRow, int states)
        where TSize : struct, IStateSize
    {
        states = TSize.Of(states);
        var quads = Quads.For(states);
        var width = quads + 1;
        ref var row = ref adjoints.Plus(SystemMatrices.Form * width);
        var pulls = row.Plus(quads);
        var own = pulls[0] * pulls[0] - row.Entry(SystemMatrices.Form);
        var fresh = fading * (1 - site.Decay * site.Decay);
        site.Shock += fresh * pulls[1];
        FadingVarianceScore += own * fresh / 2;
        if (site.Decay > 0)
        {
            var smoothed =
                site.FormMeans[0] * perScale
                - site.FormMeans[1]
                + Quads.Combine(ref formRow, ref adjoints.Plus(quads), states, width)[0];
            FadingLengthScore +=
                site.Span
                * (pulls[0] * smoothed - Quads.Dot(ref row, ref formRow, quads) - own * fading);
        }
    }
}

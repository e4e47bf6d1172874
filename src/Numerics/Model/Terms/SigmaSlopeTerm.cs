namespace SparseLme.Numerics.Model;

/// <summary>
/// Lets an individual's level and trend depend on its σ: a row's mean gains (σ − σ̄) x′κ, as in the
/// mixed location-scale model (Hedeker, Mermelstein and Demirtas, 2008). Steady individuals weigh
/// most in ζ. Without this term, ζ would be their effect wherever erratic individuals have larger
/// ones. The row's x′κ is its lean.
/// </summary>
/// <remarks>
/// Every x is a combination of the fixed columns. So σ̄ only says at which σ the effects ζ hold,
/// and ζ can make up for its change.
/// </remarks>
/// <param name="Scales">What each column was divided by.</param>
/// <param name="Loadings">Each x as a combination of the working fixed columns.</param>
/// <param name="Effects">
/// For each x, the individual's effect that it adds to: 0 for the intercept, a slope from 1, or
/// <see cref="Trend"/>.
/// </param>
[MemoryPackable]
internal sealed partial record SigmaSlopeTerm(
    string[] Names,
    double[] Scales,
    double[][] Loadings,
    int[] Effects
) : RandomTerm
{
    /// <summary>
    /// The variable along which careers run, if it has no slope. It comes last, and rows store its
    /// x.
    /// </summary>
    public const int Trend = -1;

    public GroupCentring Centring { get; init; } = GroupCentring.None;

    [MemoryPackIgnore]
    public bool HasTrend => Effects[^1] == Trend;

    /// <summary>
    /// By how much the fixed columns miss any of the <see cref="GroupCentring.Products"/> in a row.
    /// It is zero in the rows that they were learnt from.
    /// </summary>
    public double CentringError(ReadOnlySpan<double> fixedRow)
    {
        var largest = 0.0;
        foreach (var (column, between, loadings) in Centring.Products)
        {
            var product =
                Simd.Dot(Loadings[column], fixedRow)
                * Simd.Dot(Centring.Loadings[between], fixedRow);
            largest = Math.Max(largest, Math.Abs(product - Simd.Dot(loadings, fixedRow)));
        }

        return largest;
    }

    public override int Width() => HasTrend ? 1 : 0;

    public override IEnumerable<Parameter> Parameters() =>
        Names.Select((name, at) => ParameterList.SigmaSlopes.Member(at, name, 1 / Scales[at]));

    /// <summary>
    /// κ for the intercept and then for each slope, with zero for one that has none.
    /// </summary>
    public double[] ByEffect(Population chi, int slopes)
    {
        var byEffect = new double[1 + slopes];
        foreach (
            var (effect, slope) in Effects
                .Zip(chi.SigmaSlopes)
                .Where(column => column.First != Trend)
        )
        {
            byEffect[effect] = slope;
        }

        return byEffect;
    }

    /// <summary>
    /// For a move that has changed σ̄ and kept κ: the χ it led to, with ζ such that every row's
    /// mean is as before.
    /// </summary>
    public Population KeepingMeans(Population before, Population after)
    {
        double[] fixedEffects = [.. after.Fixed];
        foreach (var (loadings, slope) in Loadings.Zip(after.SigmaSlopes))
        {
            Simd.AddScaled(
                fixedEffects,
                (after.SigmaCentre - before.SigmaCentre) * slope,
                loadings
            );
        }

        return after with
        {
            Fixed = fixedEffects,
        };
    }
}

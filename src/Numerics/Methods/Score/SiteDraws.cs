using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// Draws each interval's value, each row's latents and each column's γ in turn, with β and hᵢ
/// integrated out.
/// </summary>
/// <param name="size">How many columns γ selects.</param>
internal ref struct SiteDraws(
    SystemMatrices system,
    RowInterval[] intervals,
    SamplerState state,
    ScoreModel model,
    int size,
    RandomStream random
) : ISiteVisitor
{
    private readonly Span<bool> _included = system.Included;
    private readonly SampledRow[] _rows = state.Rows;
    private readonly double _slab = model.Chi.SlabVariance;
    private readonly double _inclusionA = model.Chi.InclusionA;
    private readonly double _inclusionB = model.Chi.InclusionB;
    private readonly double _loading = model.Law.Loading;
    private readonly double _inflation = model.Law.Inflation;
    private readonly ScaleMixture? _mixture = model.Spec.Row.Family.IsMixture
        ? model.Law.Symmetric
        : null;

    public static bool Redraws => true;

    public int Size { get; private set; } = size;

    /// <summary>d given ρ; then the error's normal part, and ρ given both.</summary>
    [MethodImpl(Simd.Inline)]
    public (double Pull, double Precision) VisitRow(ref Site site, Quad pulls, double precision)
    {
        ref var row = ref _rows[site.Row];
        var variance = 1 / precision;
        var blur = double.MaxNative(variance - site.Noise, 0);
        var innovation = pulls[Response.Residual] * variance;
        if (intervals.Length > 0 && !intervals[site.Row].IsPoint)
        {
            innovation = DrawValue(in site, innovation, Math.Sqrt(variance));
        }

        var error = innovation + _loading * row.HalfNormal;
        if (model.IsSkewed)
        {
            var spread = 1 / Math.Sqrt(row.Precision + _loading * _loading * precision);
            var centre = _loading * error * precision * spread;
            row.HalfNormal = (centre + random.NormalAbove(-centre)) * spread;
            error -= _loading * row.HalfNormal;
        }

        if (_mixture is not null)
        {
            var share = site.Noise * precision;
            var noise = share * error + Math.Sqrt(share * blur) * random.Normal();
            var squares = row.HalfNormal * row.HalfNormal + _inflation * noise * noise;
            row.Precision = _mixture.DrawPrecision(model.IsSkewed ? 2 : 1, squares, random);
            var weight = _inflation * row.Precision;
            precision = weight / (1 + weight * blur);
        }

        return (error * precision, precision);
    }

    [MethodImpl(Simd.Inline)]
    public double VisitColumn(int column, Quad pulls, double precision)
    {
        var was = _included[column];
        var others = Size - (was ? 1 : 0);
        var prior = _inclusionA + others;
        var against =
            (_inclusionB + (_included.Length - 2 - others))
            * new ColumnCavity(was, _slab, pulls[Response.Residual], precision).OddsAgainst;
        var now = random.Uniform() * (prior + against) < prior;
        _included[column] = now;
        var change = (now ? 1 : 0) - (was ? 1 : 0);
        Size += change;
        return change * _slab;
    }

    /// <summary>
    /// Given its latents and the other rows, a row's value is normal, and cut to its interval.
    /// </summary>
    /// <returns>Its new distance from the mean of that law.</returns>
    [MethodImpl(Simd.Inline)]
    private double DrawValue(in Site site, double innovation, double deviation)
    {
        var scale = state.Sigma / site.PerRowScale;
        var ofResponse = scale * innovation - state.Beyond[site.Row];
        var (low, high) = intervals[site.Row].Standardised(ofResponse, scale * deviation);
        var drawn = deviation * random.NormalBetween(low, high);
        state.Beyond[site.Row] = scale * drawn - ofResponse;
        _rows[site.Row].Residual += scale * (drawn - innovation);
        return drawn;
    }
}

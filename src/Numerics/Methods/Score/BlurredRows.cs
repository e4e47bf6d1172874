using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// For each of an individual's sites, what its cavity makes of the row: e, v and their place among
/// the <see cref="BlurredErrors"/>.
/// </summary>
internal sealed class BlurredRows
{
    private const int Batch = 8;

    private double[] _errors = [];
    private double[] _blurs = [];
    private TablePlace[] _places = [];
    private double[] _byLogScale = [];

    public ReadOnlySpan<double> Errors => _errors;

    public ReadOnlySpan<double> Blurs => _blurs;

    public ReadOnlySpan<TablePlace> Places => _places;

    /// <summary>Room for the slope of each row's log likelihood in its log s.</summary>
    public Span<double> ByLogScale => _byLogScale;

    [MethodImpl(Simd.Hot)]
    public void Load(SystemMatrices system)
    {
        var sites = system.Sites;
        var count = (sites.Length + Batch - 1) / Batch * Batch;
        var errors = Simd.Scratch(ref _errors, count);
        var blurs = Simd.Scratch(ref _blurs, count);
        var places = Simd.Scratch(ref _places, count);
        Simd.Scratch(ref _byLogScale, count);
        var loading = system.Model.Law.Loading;
        for (var at = 0; at < sites.Length; at++)
        {
            ref readonly var site = ref sites[at];
            if (site.Row != TimeStep.Centre)
            {
                var variance = 1 / site.CavityPrecision;
                blurs[at] = double.MaxNative(variance - site.Noise, 0);
                errors[at] = site.Pull * variance + loading * system.Rows[site.Row].HalfNormal;
            }
        }

        for (var first = 0; system.Model.Blurred is { } table && first < count; first += Batch)
        {
            table.Locate(
                errors.Slice(first, Batch),
                blurs.Slice(first, Batch),
                places.Slice(first, Batch)
            );
        }
    }
}

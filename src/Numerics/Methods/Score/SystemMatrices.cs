using System.Runtime.InteropServices;
using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// One individual as a state-space model, in units of σ. The states are the height at the foot of
/// the present ramp, that ramp's rise, the form, β₀, the slopes, and any selectable columns that
/// are not ramps. The first height is diffuse, and at the centre the height is observed to equal
/// β₀. A row's equation is divided by its s.
/// </summary>
internal sealed class SystemMatrices
{
    public const int Height = 0;
    public const int Rise = 1;
    public const int Form = 2;
    public const int Intercept = 3;

    private Site[] _sites = [];
    private bool[] _included = [];
    private double[] _columns = [];
    private Quad[] _loadings = [];
    private int _count;
    private int _size;

    public int States { get; private set; }

    /// <summary>The first state that is a selectable column. They are in the order of Z.</summary>
    public int FirstColumn { get; private set; }

    /// <summary>How many of the selectable columns are ramps: all or none.</summary>
    public int Ramps { get; private set; }

    public Span<Site> Sites => _sites.AsSpan(0, _count);

    /// <summary>γ, with a flag for each column of Z.</summary>
    public Span<bool> Included => _included.AsSpan(0, _size);

    /// <summary>For each site in turn, the loading of each state.</summary>
    public Quad[] Loadings => _loadings;

    /// <param name="isStatic">
    /// Whether it is for a <see cref="StaticSolver"/>, which needs no loadings.
    /// </param>
    /// <returns>How many columns γ selects.</returns>
    [MethodImpl(Simd.Hot)]
    public int Load(
        IndividualDesign design,
        SamplerState state,
        ScoreModel model,
        bool isStatic = false
    )
    {
        var stateSpace = design.StateSpace;
        var timeSteps = design.TimeSteps;
        Ramps = (stateSpace?.HasRamps ?? design.Places is not null) ? design.Live.Length : 0;
        FirstColumn = Intercept + model.Covariance.Size;
        States = FirstColumn + design.Live.Length - Ramps;
        _size = state.Included(ref _included, out var selected).Length;
        var sites = Simd.Scratch(ref _sites, _count = timeSteps.Length);
        var quads = Quads.For(States);
        var loadings = Simd.Scratch(ref _loadings, timeSteps.Length * quads);
        var columns = States > FirstColumn ? design.Columns(ref _columns) : [];
        var form = model.FadingVariance > 0 ? 1 : 0;
        var rate = model.FadingRate;
        for (int at = 0, ramp = Ramps > 0 ? -1 : 0; at < timeSteps.Length; at++)
        {
            var (row, (next, fraction), gap) = timeSteps[at];
            ref var site = ref sites[at];
            site.Row = row;
            site.FirstRamp = ramp + 1;
            site.LastRamp = ramp = next;
            site.Span = gap * rate;
            site.Decay = site.Span > 0 ? Math.Exp(-site.Span) : 1;
            site.PerRowScale = row == TimeStep.Centre ? 1 : 1 / state.Rows[row].Scale;
            site.Lean = row == TimeStep.Centre ? 0 : design.Lean(row, model.Chi) * site.PerRowScale;
            if (isStatic)
            {
                continue;
            }

            loadings[at * quads] =
                Ramps == 0 ? Vector256.Create(0, 0, form, 1.0)
                : row == TimeStep.Centre ? Vector256.Create(1, fraction, 0, -1)
                : Vector256.Create(1, fraction, form, 0);
            if (quads > 1)
            {
                var rest = MemoryMarshal.Cast<Quad, double>(
                    loadings.Slice(at * quads + 1, quads - 1)
                );
                rest.Clear();
                if (row != TimeStep.Centre)
                {
                    (stateSpace is null ? [] : stateSpace.SlopeRow(row)).CopyTo(rest);
                    (
                        columns.IsEmpty
                            ? []
                            : columns.Slice(row * design.Size + 1, design.Live.Length)
                    ).CopyTo(rest[(FirstColumn - Intercept - 1)..]);
                }
            }

            for (var quad = 0; site.PerRowScale != 1 && quad < quads; quad++)
            {
                loadings[at * quads + quad] *= site.PerRowScale;
            }
        }

        return selected;
    }
}

/// <summary>A row or the centre, with what the filter and the smoother find there.</summary>
internal struct Site
{
    /// <summary>
    /// The innovations of the residual, of the error's mean given d, and of a draw from the model.
    /// </summary>
    public Quad Innovations;

    /// <summary>Or <see cref="TimeStep.Centre"/>.</summary>
    public int Row;

    /// <summary>
    /// The ramps that begin between the site before and this one, which lies on the last.
    /// </summary>
    public int FirstRamp;

    public int LastRamp;

    /// <summary>1/s.</summary>
    public double PerRowScale;

    /// <summary>x′κ/s. In units of σ it is one more part of the error's mean.</summary>
    public double Lean;

    /// <summary>The gap since the site before, over ℓ.</summary>
    public double Span;

    /// <summary>The share of the form that is left after that gap.</summary>
    public double Decay;

    /// <summary>The variance of the error given its latents, 1/kρ.</summary>
    public double Noise;

    /// <summary>Of the innovation.</summary>
    public double Precision;

    /// <summary>
    /// The filtered means of the form just before the site, as in <see cref="Innovations"/>.
    /// </summary>
    public Quad FormMeans;

    /// <summary>
    /// A draw of the form's shock: from its prior after the filter, and from its posterior after
    /// the smoother.
    /// </summary>
    public double Shock;

    /// <summary>The same for the error less its mean given d.</summary>
    public double DrawnNoise;

    /// <summary>u, the slope of the log likelihood in the row's mean.</summary>
    public double Pull;

    /// <summary>The precision of the row given all the others.</summary>
    public double CavityPrecision;
}

using System.Runtime.InteropServices;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// An individual's <see cref="StateSpaceModel"/> under one χ, in units of σ, with its constant
/// coefficients as states too. The states are the height, the rise, those of the state terms, β₀,
/// the slopes, and any selectable columns that are not ramps. The first height is diffuse, and at
/// the centre the height is observed to equal β₀. A row's equation is divided by its s.
/// </summary>
internal sealed class SystemMatrices
{
    public const int Height = 0;
    public const int Rise = 1;
    public const int FirstTerm = 2;

    private Site[] _sites = [];
    private bool[] _included = [];

    private Quad[] _loadings = [];
    private TermStep[] _termSteps = [];
    private int _count;

    public IndividualDesign Design { get; private set; } = null!;

    public SampledRow[] Rows { get; private set; } = [];

    public ScoreModel Model { get; private set; } = null!;

    public int States { get; private set; }

    /// <summary>How many state terms there are.</summary>
    public int Terms { get; private set; }

    /// <summary>The state that is β₀. Those up to it fill at least a quad.</summary>
    public int Intercept => FirstTerm + Math.Max(Terms, 1);

    /// <summary>The first state that is a selectable column. They are in the order of Z.</summary>
    public int FirstColumn { get; private set; }

    /// <summary>How many of the selectable columns are ramps: all or none.</summary>
    public int Ramps { get; private set; }

    public Span<Site> Sites => _sites.AsSpan(0, _count);

    /// <summary>γ, with a flag for each column of Z.</summary>
    public Span<bool> Included => _included.AsSpan(0, Design.Size);

    /// <summary>For each site in turn, the loading of each state.</summary>
    public Quad[] Loadings => _loadings;

    /// <summary>What each state term does on the way to a site that has a node.</summary>
    [MethodImpl(Simd.Inline)]
    public Span<TermStep> TermSteps(in Site site) =>
        site.Node < 0 ? [] : _termSteps.AsSpan(site.Node * Terms, Terms);

    /// <param name="isStatic">
    /// Whether it is for a <see cref="StaticSolver"/>, which needs no loadings.
    /// </param>
    [MethodImpl(Simd.Hot)]
    public void Load(
        IndividualDesign design,
        SamplerState state,
        ScoreModel model,
        bool isStatic = false
    )
    {
        Design = design;
        Rows = state.Rows;
        Model = model;
        var stateSpace = design.StateSpace;
        var steps = stateSpace.TimeSteps;
        Ramps = stateSpace.HasRamps ? design.Live.Length : 0;
        Terms = stateSpace.Terms.Length;
        FirstColumn = Intercept + model.Covariance.Size;
        States = FirstColumn + design.Live.Length - Ramps;

        _count = steps.Length;
        var included = Simd.Scratch(ref _included, Design.Size);
        for (var column = 0; column < included.Length; column++)
        {
            included[column] = column == 0 | state.Coefficients[column] != 0;
        }

        Simd.Scratch(ref _termSteps, stateSpace.Nodes.Length * Terms);
        var sites = Simd.Scratch(ref _sites, _count);
        for (var at = 0; at < steps.Length; at++)
        {
            ref var site = ref sites[at];
            site.Row = steps[at].Row;
            site.Node = steps[at].Node;
            site.FirstRamp = steps[at].FirstRamp;
            site.LastRamp = steps[at].LastRamp;
            site.PerRowScale = site.Row == TimeStep.Centre ? 1 : 1 / state.Rows[site.Row].Scale;
            site.Lean =
                site.Row == TimeStep.Centre
                    ? 0
                    : design.Lean(site.Row, model.Chi) * site.PerRowScale;
            var termSteps = TermSteps(site);
            for (var term = 0; term < termSteps.Length; term++)
            {
                termSteps[term].Transition = stateSpace.TransitionTo(term, site.Node, model.Chi);
            }
        }

        if (!isStatic)
        {
            WriteLoadings(design);
        }
    }

    [MethodImpl(Simd.Hot)]
    private void WriteLoadings(IndividualDesign design)
    {
        var stateSpace = design.StateSpace;
        var steps = stateSpace.TimeSteps;
        var width = Quads.For(States) * Quad.Count;
        var all = MemoryMarshal.Cast<Quad, double>(
            Simd.Zeros(ref _loadings, _count * Quads.For(States))
        );

        for (var at = 0; at < steps.Length; at++)
        {
            var row = steps[at].Row;
            var perScale = _sites[at].PerRowScale;
            var loadings = all.Slice(at * width, width);
            loadings[Height] = Ramps > 0 ? perScale : 0;
            loadings[Rise] = perScale * steps[at].Fraction;
            if (row == TimeStep.Centre)
            {
                loadings[Intercept] = -1;
                continue;
            }

            loadings[Intercept] = Ramps > 0 ? 0 : perScale;
            for (var term = 0; term < Terms; term++)
            {
                loadings[FirstTerm + term] = perScale * stateSpace.Loading(term, row);
            }

            if (States > Intercept + 1)
            {
                Simd.SetScaled(loadings[(Intercept + 1)..], perScale, stateSpace.SlopeRow(row));
                Simd.SetScaled(
                    loadings[FirstColumn..],
                    perScale,
                    States > FirstColumn ? design.DenseRow(row)[1..] : []
                );
            }
        }
    }
}

/// <summary>
/// One state term's step to a node, with what the filter and the smoother find there.
/// </summary>
internal struct TermStep
{
    /// <summary>
    /// The state's filtered means after the step, as in <see cref="Site.Innovations"/>.
    /// </summary>
    public Quad Means;

    public Transition Transition;

    /// <summary>
    /// A draw of its shock: from its prior after the filter, and from its posterior after the
    /// smoother.
    /// </summary>
    public double Shock;

    /// <summary>Its part of the score of log ω.</summary>
    public double VarianceScore;

    /// <summary>And of log ℓ.</summary>
    public double LengthScore;
}

/// <summary>A <see cref="TimeStep"/>, with what the filter and the smoother find there.</summary>
internal struct Site
{
    /// <summary>
    /// The innovations of the residual, of the error's mean given d, and of a draw from the model.
    /// </summary>
    public Quad Innovations;

    public int Row;
    public int Node;
    public int FirstRamp;
    public int LastRamp;

    /// <summary>1/s.</summary>
    public double PerRowScale;

    /// <summary>x′κ/s. In units of σ it is one more part of the error's mean.</summary>
    public double Lean;

    /// <summary>The variance of the error given its latents, 1/kρ.</summary>
    public double Noise;

    /// <summary>Of the innovation.</summary>
    public double Precision;

    /// <summary>
    /// A draw of the error less its mean given d: from its prior after the filter, and from its
    /// posterior after the smoother.
    /// </summary>
    public double DrawnNoise;

    /// <summary>u, the slope of the log likelihood in the row's mean.</summary>
    public double Pull;

    /// <summary>The precision of the row given all the others.</summary>
    public double CavityPrecision;
}

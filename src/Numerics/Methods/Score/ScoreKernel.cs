using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// An individual's side of a <see cref="ScoreRound"/>: one Gibbs sweep at the round's χ, and then
/// its scores.
/// </summary>
internal sealed class ScoreKernel
{
    // Near the mean of a half-normal.
    private const double StartingHalfNormal = 0.8;

    // Any nearer to 0 or 1, hᵢ would say the same.
    private const double RateMargin = 1e-100;

    private readonly SystemMatrices _system = new();
    private readonly BlurredRows _blurred = new();
    private readonly StaticSolver _static;

    // By the number of states, from four. The last serves any number.
    private readonly ISiteSolver?[] _stateSpace = new ISiteSolver?[6];
    private ColumnCavity[] _cavities = [];
    private double[] _scores = [];
    private double[] _scaleInputs = [];

    public ScoreKernel() => _static = new(_system);

    /// <summary>One for each of the <see cref="ProductKind"/>.</summary>
    public CrossProducts[] Products { get; } = [new(), new(), new(), new()];

    [MethodImpl(Simd.Hot)]
    public void Advance(Individual individual, ScoreRound round, Workspace workspace)
    {
        var design = individual.Design;
        var samplers = individual.State.Samplers;
        var model = round.ModelOf(workspace.Model);
        var isNew =
            round.Chain >= samplers.Count || samplers[round.Chain].SmoothedScores.Length == 0;
        var state = isNew ? Begin(individual, round.Chain, workspace) : samplers[round.Chain];
        IndividualChain.SetScale(design, state, workspace);
        // While σ is drawn, the residuals are those at σ = 0. Its own part of the lean goes with
        // the errors' means.
        var centre = model.Chi.SigmaCentre;
        for (var row = 0; row < state.Rows.Length; row++)
        {
            state.Rows[row].Residual =
                individual.Residual(row, workspace)
                + state.BeyondAt(row)
                + centre * design.Lean(row, model.Chi);
        }
        var isStatic = StaticSolver.Serves(design, model.Spec);
        _system.Load(design, state, model, isStatic);
        var solver = isStatic ? _static : StateSpace();
        var size = Sweep(solver, individual, state, workspace, model, isNew, workspace.Random);
        var scores = Simd.Zeros(ref _scores, ScoreLayout.Length(model.Spec));
        if (round.Detail != ScoreDetail.None)
        {
            FindScores(scores, solver, design, state, model, size, workspace.Random);
        }

        IndividualChain.Lean(design, state.Rows, model.Chi, state.Sigma);
        KeepDraw(solver, design, state, model);
        if (round.Regresses)
        {
            solver.AddRegression(individual, state.Sigma, workspace);
        }
        else if (round is LevelScoreRound ofLevels)
        {
            var slots = individual.SlotsIn(workspace.Levels)[ofLevels.Factor];
            var nuggets = new NuggetDraws(design, slots, ofLevels, workspace, state.Sigma);
            solver.Part(1 / state.Sigma, ref nuggets);
        }

        if (state.SmoothedScores.Length != scores.Length)
        {
            state.SmoothedScores = [.. scores];
        }

        round.Add(scores, state.SmoothedScores, individual.IsInFirstHalf, workspace);
        if (double.IsFinite(state.Coefficients[0]))
        {
            round.Conclude(individual, state, workspace);
        }
    }

    private static SamplerState Begin(Individual individual, int chain, Workspace workspace)
    {
        var hasDrawn = chain < individual.State.Samplers.Count;
        var state = IndividualChain.Begin(individual, chain, workspace);
        for (var column = 1; !hasDrawn && column < state.Coefficients.Length; column++)
        {
            state.Coefficients[column] =
                workspace.Random.Uniform() < workspace.Round.Population.InclusionRate ? 1 : 0;
        }

        foreach (ref var row in state.Rows.AsSpan())
        {
            row.Precision = 1;
            row.HalfNormal = workspace.Model.Row.Family.IsSkewed ? StartingHalfNormal : 0;
        }

        return state;
    }

    /// <summary>
    /// With β integrated out, and each d in proportion to σ, 1/σ is modified half-normal.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private static void DrawSigma(
        ISiteSolver solver,
        SamplerState state,
        ScoreModel model,
        RandomStream random
    )
    {
        if (!model.Spec.HasCommonScale)
        {
            var (squares, products) = solver.Forms;
            state.Sigma =
                1
                / random.ModifiedHalfNormal(
                    state.Rows.Length + 2 * model.Chi.VarianceShape,
                    model.Chi.VarianceScale + squares / 2,
                    -products
                );
        }
    }

    private ISiteSolver StateSpace() =>
        _stateSpace[Math.Min(_system.States - 4, _stateSpace.Length - 1)] ??= _system.States switch
        {
            4 => new StateSpaceSolver<OneQuad>(_system),
            5 => new StateSpaceSolver<OneMore<OneQuad>>(_system),
            6 => new StateSpaceSolver<OneMore<OneMore<OneQuad>>>(_system),
            7 => new StateSpaceSolver<OneMore<OneMore<OneMore<OneQuad>>>>(_system),
            8 => new StateSpaceSolver<OneMore<OneMore<OneMore<OneMore<OneQuad>>>>>(_system),
            _ => new StateSpaceSolver<AnySize>(_system),
        };

    /// <summary>
    /// One pass draws the latents and γ. A second draws σ and β, and finds the cavities.
    /// </summary>
    /// <returns>How many columns γ now selects.</returns>
    [MethodImpl(Simd.Hot)]
    private int Sweep(
        ISiteSolver solver,
        Individual individual,
        SamplerState state,
        Workspace workspace,
        ScoreModel model,
        bool isNew,
        RandomStream random
    )
    {
        var design = individual.Design;
        var size = state.SelectedCount();
        if (model.Blurred is not null || design.Live.Length > 0 || model.Spec.Row.HasIntervals)
        {
            solver.Condition(simulates: false, random);

            // With κ, a σ that had not followed χ would shift the rows' means, and the latents
            // would take that in.
            if (isNew || model.Spec.Own.SigmaSlopes is not null)
            {
                DrawSigma(solver, state, model, random);
            }

            var draws = new SiteDraws(_system, design.Intervals, state, model, size, random);
            solver.Redraw(individual, workspace, 1 / state.Sigma, ref draws);
            size = draws.Size;
        }

        solver.Condition(simulates: true, random);
        DrawSigma(solver, state, model, random);
        var cavities = Simd.Scratch(ref _cavities, design.Live.Length);
        var readings = new SiteReadings(
            _system.Included,
            solver.DrawnColumns,
            cavities,
            model.Chi.SlabVariance
        );
        solver.Read(1 / state.Sigma, ref readings);
        return size;
    }

    [MethodImpl(Simd.Hot)]
    private void FindScores(
        Span<double> scores,
        ISiteSolver solver,
        IndividualDesign design,
        SamplerState state,
        ScoreModel model,
        int size,
        RandomStream random
    )
    {
        var columns = design.Live.Length;
        if (columns > 0)
        {
            // hᵢ is Beta(a₁ + s, b₁ + p − s).
            var has = Math.Max(random.Gamma(model.Chi.InclusionA + size), RateMargin);
            var lacks = Math.Max(random.Gamma(model.Chi.InclusionB + (columns - size)), RateMargin);
            IndividualScores.OfColumns(
                scores,
                _cavities.AsSpan(0, columns),
                _system.Included,
                size,
                has / (has + lacks),
                lacks / (has + lacks),
                model
            );
        }

        IndividualScores.OfStates(scores, solver, _system, model);
        _blurred.Load(_system);
        IndividualScores.OfRows(
            scores,
            _system.Sites,
            state.Rows,
            _blurred,
            model,
            1 / state.Sigma
        );
        if (model.Spec.Row.Scale is { } scale)
        {
            IndividualScores.OfScaleEffects(
                scores,
                design,
                _system.Sites,
                _blurred,
                model.Spec,
                Simd.Zeros(ref _scaleInputs, scale.InputCount())
            );
        }

        if (model.Spec.Own.SigmaSlopes is not null)
        {
            IndividualScores.OfSigmaSlopes(scores, design, _system.Sites, state.Sigma, model);
        }

        IndividualScores.OfScales(scores, design, state.Sigma, model);
    }

    /// <summary>
    /// Writes the draw of the coefficients and of the errors in working units, as the exact sampler
    /// leaves them.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void KeepDraw(
        ISiteSolver solver,
        IndividualDesign design,
        SamplerState state,
        ScoreModel model
    )
    {
        var sigma = state.Sigma;
        Simd.SetScaled(state.Coefficients.AsSpan(1), sigma, solver.DrawnColumns);
        for (var effect = 0; effect < model.Covariance.Size; effect++)
        {
            state.Effect(effect) = sigma * solver.DrawnEffect(effect, model.Covariance);
        }

        foreach (ref var site in _system.Sites)
        {
            var steps = _system.TermSteps(site);
            for (var term = 0; term < steps.Length; term++)
            {
                var index = design.StateSpace.IndexOf(term, site.Node);
                var last = site.Node == 0 ? 0 : state.Unselected[index - 1];
                state.Unselected[index] =
                    steps[term].Transition.Decay * last + sigma * steps[term].Shock;
            }

            if (site.Row != TimeStep.Centre)
            {
                ref var row = ref state.Rows[site.Row];
                row.Error =
                    sigma * row.Scale * (model.Law.MeanGiven(row.HalfNormal) + site.DrawnNoise);
            }
        }
    }
}

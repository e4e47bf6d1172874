using SparseLme.Numerics.Basics;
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
    public void Advance(
        Individual individual,
        ScoreRound round,
        Workspace workspace,
        ref RandomStream random
    )
    {
        var samplers = individual.State.Samplers;
        var model = round.ModelOf(workspace.Model);
        var isNew =
            round.Chain >= samplers.Count || samplers[round.Chain].SmoothedScores.Length == 0;
        var state = isNew
            ? Begin(individual, round.Chain, workspace, ref random)
            : samplers[round.Chain];
        IndividualChain.SetScale(individual.Design, state, workspace);
        individual.FindResiduals(state.Rows, workspace);
        for (var row = 0; row < state.Beyond.Length; row++)
        {
            state.Rows[row].Residual += state.Beyond[row];
        }

        // While σ is drawn, the residuals are those at σ = 0. Its own part of the lean goes with
        // the errors' means.
        IndividualChain.Lean(individual.Design, state.Rows, model.Chi, -model.Chi.SigmaCentre);
        var isStatic = StaticSolver.Serves(individual.Design, model.Spec);
        var size = _system.Load(individual.Design, state, model, isStatic);
        var scores = Simd.Zeros(ref _scores, state.SmoothedScores.Length);
        size = Sweep(
            isStatic ? _static : StateSpace(),
            individual,
            state,
            workspace,
            model,
            size,
            isNew,
            scores,
            ref random
        );
        (isNew ? scores : []).CopyTo(state.SmoothedScores);
        ScoreRound.Add(
            scores,
            state.SmoothedScores,
            individual.IsInFirstHalf,
            Products,
            workspace.Sums
        );
        if (double.IsFinite(state.Coefficients[0]))
        {
            round.Conclude(individual, state, size, workspace);
        }
    }

    private static SamplerState Begin(
        Individual individual,
        int chain,
        Workspace workspace,
        ref RandomStream random
    )
    {
        var hasDrawn = chain < individual.State.Samplers.Count;
        var state = IndividualChain.Begin(individual, chain, workspace);
        for (var column = 1; !hasDrawn && column < state.Coefficients.Length; column++)
        {
            state.Coefficients[column] =
                random.Uniform() < workspace.Round.Population.InclusionRate ? 1 : 0;
        }

        foreach (ref var row in state.Rows.AsSpan())
        {
            row.Precision = 1;
            row.HalfNormal = workspace.Model.Family.IsSkewed ? StartingHalfNormal : 0;
        }

        state.SmoothedScores = new double[ScoreLayout.Length(workspace.Model)];
        return state;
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

    /// <returns>How many columns γ now selects.</returns>
    [MethodImpl(Simd.Hot)]
    private int Sweep(
        ISiteSolver solver,
        Individual individual,
        SamplerState state,
        Workspace workspace,
        ScoreModel model,
        int size,
        bool isNew,
        Span<double> scores,
        ref RandomStream random
    )
    {
        var design = individual.Design;
        var columns = design.Live.Length;
        if (model.Blurred is not null || columns > 0 || model.Spec.HasIntervals)
        {
            solver.Condition(design, state.Rows, model, simulates: false, ref random);

            // With κ, a σ that had not followed χ would shift the rows' means, and the latents
            // would take that in.
            state.Sigma =
                isNew || model.Spec.SigmaSlopes is not null
                    ? DrawSigma(solver, state, model, ref random)
                    : state.Sigma;
            var draws = new SiteDraws(_system, design.Intervals, state, model, size, random);
            solver.Redraw(individual, state.Rows, model, workspace, 1 / state.Sigma, ref draws);
            size = draws.Size;
            random = draws.Random;
        }

        solver.Condition(design, state.Rows, model, simulates: true, ref random);
        state.Sigma = DrawSigma(solver, state, model, ref random);
        var perScale = 1 / state.Sigma;
        var cavities = Simd.Scratch(ref _cavities, columns);
        var drawn = solver.DrawnColumns;
        var readings = new SiteReadings(
            _system.Included,
            drawn,
            cavities,
            model.Chi.SlabVariance,
            model.FadingVariance,
            perScale
        );
        solver.Read(perScale, ref readings);
        scores.At(Score.LogFadingVariance) = readings.FadingVarianceScore;
        scores.At(Score.LogFadingLength) = readings.FadingLengthScore;
        if (columns > 0)
        {
            var has = Math.Max(random.Gamma(model.Chi.InclusionA + size), RateMargin);
            var lacks = Math.Max(random.Gamma(model.Chi.InclusionB + (columns - size)), RateMargin);
            IndividualScores.OfColumns(
                scores,
                cavities,
                _system.Included,
                size,
                has / (has + lacks),
                lacks / (has + lacks),
                model
            );
        }

        IndividualScores.OfCovariances(scores, solver, _system);
        _blurred.Load(_system.Sites, state.Rows, model);
        IndividualScores.OfRows(scores, _system.Sites, state.Rows, _blurred, model, perScale);
        if (model.Spec.Scale is { } scale)
        {
            var inputs = Simd.Zeros(ref _scaleInputs, scale.Loadings[0].Length);
            IndividualScores.OfScaleEffects(
                scores,
                design,
                _system.Sites,
                _blurred,
                model.Spec,
                inputs
            );
        }

        if (model.Spec.SigmaSlopes is not null)
        {
            IndividualScores.OfSigmaSlopes(scores, design, _system.Sites, state.Sigma, model);
        }

        IndividualScores.OfScales(scores, design, state.Sigma, model);
        IndividualChain.Lean(design, state.Rows, model.Chi, state.Sigma);
        KeepDraw(solver, design, state, model);
        if (workspace.Round is ScoreRound { Regresses: true })
        {
            solver.AddRegression(individual, state.Sigma, workspace);
        }
        else if (workspace.Round is LevelScoreRound round)
        {
            var slots = individual.SlotsIn(workspace.Levels)[round.Factor];
            var nuggets = new NuggetDraws(design, slots, round, workspace, state.Sigma, random);
            solver.Part(perScale, ref nuggets);
            random = nuggets.Random;
        }

        return size;
    }

    /// <summary>
    /// With β integrated out, and each d in proportion to σ, 1/σ is modified half-normal.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private static double DrawSigma(
        ISiteSolver solver,
        SamplerState state,
        ScoreModel model,
        ref RandomStream random
    )
    {
        if (model.Spec.HasCommonScale)
        {
            return state.Sigma;
        }

        var (squares, products) = solver.Forms;
        return 1
            / random.ModifiedHalfNormal(
                state.Rows.Length + 2 * model.Chi.VarianceShape,
                model.Chi.VarianceScale + squares / 2,
                -products
            );
    }

    /// <summary>
    /// Writes the draw of β, of the slopes, of the form and of the errors in working units, as the
    /// exact sampler leaves them.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void KeepDraw(
        ISiteSolver solver,
        IndividualDesign design,
        SamplerState state,
        ScoreModel model
    )
    {
        var scale = state.Sigma;
        var covariance = model.Covariance;
        Simd.SetScaled(state.Coefficients.AsSpan(1), scale, solver.DrawnColumns);
        for (var effect = 0; effect < covariance.Size; effect++)
        {
            (effect == 0 ? ref state.Coefficients[0] : ref state.Unselected[effect - 1]) =
                scale * solver.DrawnEffect(effect, covariance);
        }

        var form = 0.0;
        foreach (ref var site in _system.Sites)
        {
            if (site.Span > 0)
            {
                form = site.Decay * form + site.Shock;
                state.Unselected[design.StateSpace!.FormOf(site.Row)] = scale * form;
            }

            if (site.Row != TimeStep.Centre)
            {
                ref var row = ref state.Rows[site.Row];
                row.Error =
                    scale * row.Scale * (model.Law.MeanGiven(row.HalfNormal) + site.DrawnNoise);
            }
        }
    }
}

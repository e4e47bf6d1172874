using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>An individual's side of the collapsed Gibbs sampler.</summary>
internal sealed class GibbsKernel
{
    private readonly SolverSet _solvers = new();
    private readonly JointRegression _regression = new();
    private bool[] _included = [];
    private double[] _means = [];
    private double[] _unselectedMeans = [];
    private SampledRow[] _rows = [];

    [MethodImpl(Simd.Hot)]
    public void Select(
        Individual individual,
        SelectRound round,
        Workspace workspace,
        ref RandomStream random
    )
    {
        var design = individual.Design;
        var population = round.Population;
        var sums = new SelectSums(workspace.Sums);
        var state = IndividualChain.CatchUp(individual, round, workspace, ref random);
        IndividualChain.Weigh(state, round.LawOf(workspace.Model));
        RedrawUnselected(design, state, workspace, ref random);
        var included = state.Included(ref _included, out var size);
        var selecting = _solvers.LoadToSelect(design, state, round.Prior());
        var odds = new InclusionOdds(population, size, design.Live.Length, state.Sigma);
        var explained = selecting.UpdateInclusion(included, ref odds, ref random);

        // Until the next round draws β, the coefficients carry γ alone.
        for (var column = 0; column < included.Length; column++)
        {
            state.Coefficients[column] = included[column] ? 1 : 0;
        }

        SizeCounts.Count(sums.Sizes, odds.Size, design.Live.Length, 1);
        CentreRegression.Add(sums.CentreRegression, design, state.Sigma, population);
        var solver = design.StateSpace is null
            ? selecting
            : _solvers.Load(design, state.Rows, round.Prior(), included, state.Unselected);
        if (round.Regresses || design.StateSpace is not null)
        {
            explained = solver.Factor(included);
        }

        if (round.Regresses)
        {
            _regression.Add(solver, design, state.Rows, state.Sigma, workspace, sums.Regression);
        }
        else if (workspace.Model.HasConjugateScales)
        {
            VarianceMove.Add(
                sums.VarianceGrids,
                population,
                Math.Max(Squares(state) - explained, 0),
                workspace.Model.Family.ShapePerRow * design.RowCount
            );
        }
    }

    [MethodImpl(Simd.Hot)]
    public void Draw(
        Individual individual,
        DrawRound round,
        Workspace workspace,
        ref RandomStream random
    )
    {
        var design = individual.Design;
        var state = IndividualChain.CatchUp(individual, round, workspace, ref random);
        var included = state.Included(ref _included, out var size);
        var model = workspace.Model;
        if (round.Pending.StartsSweep)
        {
            IndividualChain.Weigh(state, round.LawOf(model));
        }

        var shape = round.Population.VarianceShape + model.Family.ShapePerRow * design.RowCount;
        if (!model.HasConjugateScales && !model.HasCommonScale)
        {
            DrawSigmaInTheMean(
                design,
                state,
                included,
                shape,
                round,
                round.LawOf(model).Offset,
                ref random
            );
        }

        var solver = _solvers.Load(design, state.Rows, round.Prior(), included, state.Unselected);
        var squares = Math.Max(Squares(state) - solver.Factor(included), 0);
        if (model.HasConjugateScales)
        {
            state.Sigma = Math.Sqrt(
                (round.Population.VarianceScale + squares / 2) / random.Gamma(shape)
            );
        }

        solver.Draw(design, state.Sigma, state.Coefficients, state.Rows, ref random);
        state.IsUnselectedStale = false;
        round.Conclude(individual, state, size, workspace);
    }

    /// <summary>
    /// For a step that takes the slopes and the form as known, after one that integrated them out.
    /// </summary>
    public void RedrawUnselected(
        IndividualDesign design,
        SamplerState state,
        Workspace workspace,
        ref RandomStream random
    )
    {
        if (state.IsUnselectedStale)
        {
            IndividualChain.Weigh(state, workspace.Round.LawOf(workspace.Model));
            var included = state.Included(ref _included, out _);
            var solver = _solvers.Load(
                design,
                state.Rows,
                workspace.Round.Prior(),
                included,
                state.Unselected
            );
            solver.Factor(included);
            solver.Draw(design, state.Sigma, state.Coefficients, state.Rows, ref random);
            state.IsUnselectedStale = false;
        }
    }

    /// <summary>
    /// Sets each row's standardised error about the posterior mean under a χ without skewness,
    /// which needs no d.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void FindSmoothedResiduals(
        IndividualDesign design,
        SamplerState state,
        Population current,
        CoefficientPrior symmetric,
        ref RandomStream random
    )
    {
        var rise = symmetric.Population.Fixed[0] - current.Fixed[0];
        var rows = Simd.Scratch(ref _rows, state.Rows.Length);
        for (var row = 0; row < rows.Length; row++)
        {
            var factor = state.Rows[row].Scale;
            rows[row].Weight = state.Rows[row].Precision / (factor * factor);
            rows[row].Target = rows[row].Residual = state.Rows[row].Residual - rise;
        }

        var included = state.Included(ref _included, out _);
        Simd.Scratch(ref _unselectedMeans, state.Unselected.Length);
        var solver = _solvers.Load(design, rows, symmetric, included, _unselectedMeans);
        solver.Factor(included);
        solver.Draw(design, sigma: 0, Simd.Scratch(ref _means, design.Size), rows, ref random);
        var perSigma =
            Math.Sqrt(current.VarianceScale / symmetric.Population.VarianceScale) / state.Sigma;
        for (var row = 0; row < rows.Length; row++)
        {
            state.Rows[row].SmoothedResidual =
                rows[row].Error * Math.Sqrt(rows[row].Weight) * perSigma;
        }
    }

    /// <summary>
    /// Draws σ with β integrated out, where each target is t₀ + σo, with o = ms − x′κ. Then 1/σ is
    /// modified half-normal, with a term in o′Vt₀.
    /// </summary>
    /// <param name="offset">m.</param>
    [MethodImpl(Simd.Hot)]
    private void DrawSigmaInTheMean(
        IndividualDesign design,
        SamplerState state,
        ReadOnlySpan<bool> included,
        double shape,
        Round round,
        double offset,
        ref RandomStream random
    )
    {
        var chi = round.Population;
        var before = state.Sigma;
        RaiseTargets(design, state, chi, offset, -before);
        var solver = _solvers.Load(design, state.Rows, round.Prior(), included, state.Unselected);
        var squares = Math.Max(Squares(state) - solver.Factor(included), 0);
        solver.Draw(design, sigma: 0, state.Coefficients, state.Rows, ref random);
        var pull = 0.0;
        for (var row = 0; row < state.Rows.Length; row++)
        {
            pull +=
                state.Rows[row].Weight
                * state.Rows[row].Noise
                * TargetPerSigma(design, state, row, chi, offset);
        }

        state.Sigma =
            1 / random.ModifiedHalfNormal(2 * shape, chi.VarianceScale + squares / 2, pull);
        RaiseTargets(design, state, chi, offset, state.Sigma);
        IndividualChain.Lean(design, state.Rows, chi, state.Sigma - before);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double TargetPerSigma(
        IndividualDesign design,
        SamplerState state,
        int row,
        Population chi,
        double offset
    ) => offset * state.Rows[row].Scale - design.Lean(row, chi);

    [MethodImpl(Simd.Hot)]
    private static void RaiseTargets(
        IndividualDesign design,
        SamplerState state,
        Population chi,
        double offset,
        double sigma
    )
    {
        for (var row = 0; row < state.Rows.Length; row++)
        {
            state.Rows[row].Target += sigma * TargetPerSigma(design, state, row, chi, offset);
        }
    }

    /// <summary>t'Wt + Σρd², which is C before the model takes out what it explains.</summary>
    private static double Squares(SamplerState state)
    {
        var squares = state.LatentSquares;
        foreach (ref var row in state.Rows.AsSpan())
        {
            squares += row.Weight * row.Target * row.Target;
        }

        return squares;
    }
}

using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>An individual's side of the collapsed Gibbs sampler.</summary>
internal static class GibbsKernel
{
    /// <summary>Moves γ, and reports on what the population draws with β integrated out.</summary>
    [MethodImpl(Simd.Hot)]
    public static void Select(
        Individual individual,
        SelectRound round,
        Workspace workspace,
        ref RandomStream random
    )
    {
        var design = individual.Design;
        var solver = workspace.Solver;
        var sums = new SelectSums(workspace.Sums);
        var state = round.CatchUp(individual, workspace, ref random);
        IndividualChain.Weigh(state, workspace.Law);
        if (design.Live.Length > 0)
        {
            RefreshUnselected(design, state, workspace, ref random);
            solver.Select(design, state, state.Rows, round.Prior(), isBackwards: false, ref random);
        }

        SizeCounts.Count(sums.Sizes, state.SelectedCount(), design.Live.Length, 1);
        CentreRegression.Add(sums.CentreRegression, design, state.Sigma, round.Population);
        if (round.Regresses || design.Live.Length == 0 || design.StateSpace.Size > 0)
        {
            solver.Condition(design, state.Rows, round.Prior(), state.Coefficients);
        }

        if (round.Regresses)
        {
            workspace
                .Kernel<JointRegression>()
                .Add(state.Rows, state.Sigma, workspace, sums.Regression);
        }
        else
        {
            var ownShape = workspace.Model.Row.Family.ShapePerRow * design.RowCount;
            VarianceMove.Add(
                sums.VarianceGrids,
                round.Population,
                solver.Squares + state.LatentSquares,
                ownShape
            );
        }
    }

    /// <summary>
    /// Draws σ with β integrated out, and then β. With C = t′V⁻¹t + Σρd², σ² is inverse gamma(α, b
    /// + C/2).
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static void Draw(
        Individual individual,
        DrawRound round,
        Workspace workspace,
        ref RandomStream random
    )
    {
        var design = individual.Design;
        var model = workspace.Model;
        var solver = workspace.Solver;
        var state = IndividualChain.CatchUp(individual, round, workspace, ref random);
        if (round.Pending.StartsSweep)
        {
            IndividualChain.Weigh(state, workspace.Law);
        }

        var shape = round.Population.VarianceShape + model.Row.Family.ShapePerRow * design.RowCount;
        var rate = round.Population.VarianceScale + state.LatentSquares / 2;
        if (!model.HasConjugateScales && !model.HasCommonScale)
        {
            DrawSigmaInTheMean(design, state, shape, rate, workspace, ref random);
        }

        solver.Condition(design, state.Rows, round.Prior(), state.Coefficients);
        if (model.HasConjugateScales)
        {
            state.Sigma = Math.Sqrt((rate + solver.Squares / 2) / random.Gamma(shape));
        }

        solver.Draw(state.Rows, state.Sigma, state.Coefficients, state.Unselected, ref random);
        state.IsUnselectedStale = false;
        round.Conclude(individual, state, workspace);
    }

    /// <summary>
    /// For a step that takes the unselected coefficients as known, after one that integrated them
    /// out.
    /// </summary>
    public static void RefreshUnselected(
        IndividualDesign design,
        SamplerState state,
        Workspace workspace,
        ref RandomStream random
    )
    {
        if (state.IsUnselectedStale)
        {
            IndividualChain.Weigh(state, workspace.Law);
            workspace.Solver.Redraw(design, state, state.Rows, workspace.Round.Prior(), ref random);
            state.IsUnselectedStale = false;
        }
    }

    /// <summary>
    /// Where each target is t₀ + σo, with o = ms − x′κ, 1/σ is modified half-normal, with a term in
    /// o′V⁻¹t₀.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private static void DrawSigmaInTheMean(
        IndividualDesign design,
        SamplerState state,
        double shape,
        double rate,
        Workspace workspace,
        ref RandomStream random
    )
    {
        var chi = workspace.Round.Population;
        var offset = workspace.Law.Offset;
        var rows = workspace.Solver.NewRows(design.RowCount);
        for (var row = 0; row < rows.Length; row++)
        {
            rows[row].Weight = state.Rows[row].Weight;
            rows[row].Target =
                state.Rows[row].Target
                - state.Sigma * (offset * state.Rows[row].Scale - design.Lean(row, chi));
        }

        workspace.Solver.Smooth(design, rows, workspace.Round.Prior(), state.Coefficients);
        var pull = 0.0;
        for (var row = 0; row < rows.Length; row++)
        {
            pull +=
                rows[row].Weight * rows[row].Noise * (state.Rows[row].Target - rows[row].Target);
        }

        var sigma =
            1
            / random.ModifiedHalfNormal(
                2 * shape,
                rate + workspace.Solver.Squares / 2,
                pull / state.Sigma
            );
        IndividualChain.Lean(design, state.Rows, chi, sigma - state.Sigma);
        foreach (ref var row in state.Rows.AsSpan())
        {
            row.Target += (sigma - state.Sigma) * offset * row.Scale;
        }

        state.Sigma = sigma;
    }
}

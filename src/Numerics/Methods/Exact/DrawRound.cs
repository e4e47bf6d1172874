using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// The end of every sweep: σ with β integrated out, and then β. With C = t′V⁻¹t + Σρd², σ² is
/// inverse gamma(α, b + C/2).
/// </summary>
[MemoryPackable]
internal sealed partial class DrawRound : RecordingRound
{
    public override bool NeedsEffects() => false;

    public override Sums Begin(Workspace workspace, int shard) => DrawSumsWith(workspace);

    [MethodImpl(Simd.Hot)]
    public override void Advance(Individual individual, Workspace workspace)
    {
        var design = individual.Design;
        var model = workspace.Model;
        var solver = workspace.Solver;
        var state = InterweavingKernel.CatchUp(individual, this, workspace);
        IndividualChain.Weigh(state, workspace.Law);

        var shape = Population.VarianceShape + model.Row.Family.ShapePerRow * design.RowCount;
        var rate = Population.VarianceScale + state.LatentSquares / 2;
        if (!model.HasConjugateScales && !model.HasCommonScale)
        {
            DrawSigmaInTheMean(design, state, shape, rate, workspace);
        }

        solver.Condition(design, state.Rows, Prior(), state.Coefficients);
        if (model.HasConjugateScales)
        {
            state.Sigma = Math.Sqrt((rate + solver.Squares / 2) / workspace.Random.Gamma(shape));
        }

        solver.Draw(
            state.Rows,
            state.Sigma,
            state.Coefficients,
            state.Unselected,
            workspace.Random
        );
        Conclude(individual, state, workspace);
    }

    /// <summary>
    /// Where each target is t₀ + σo, with o = ms − x′κ, 1/σ is modified half-normal, with a term in
    /// o′V⁻¹t₀.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void DrawSigmaInTheMean(
        IndividualDesign design,
        SamplerState state,
        double shape,
        double rate,
        Workspace workspace
    )
    {
        var offset = workspace.Law.Offset;
        var rows = workspace.Solver.NewRows(design.RowCount);
        for (var row = 0; row < rows.Length; row++)
        {
            rows[row].Weight = state.Rows[row].Weight;
            rows[row].Target =
                state.Rows[row].Target
                - state.Sigma * (offset * state.Rows[row].Scale - design.Lean(row, Population));
        }

        workspace.Solver.Smooth(design, rows, Prior(), state.Coefficients);
        var pull = 0.0;
        for (var row = 0; row < rows.Length; row++)
        {
            pull +=
                rows[row].Weight * rows[row].Noise * (state.Rows[row].Target - rows[row].Target);
        }

        var sigma =
            1
            / workspace.Random.ModifiedHalfNormal(
                2 * shape,
                rate + workspace.Solver.Squares / 2,
                pull / state.Sigma
            );
        IndividualChain.Lean(design, state.Rows, Population, sigma - state.Sigma);
        foreach (ref var row in state.Rows.AsSpan())
        {
            row.Target += (sigma - state.Sigma) * offset * row.Scale;
        }

        state.Sigma = sigma;
    }
}

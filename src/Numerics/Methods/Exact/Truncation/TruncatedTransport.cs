using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// Takes an individual of a list along with a change of χ. Its coefficients cannot be integrated
/// out, so they move by a fixed map that keeps what its rows fix best.
/// </summary>
/// <remarks>
/// A row's weight is here the mean information of its likelihood, which is learnt in warm-up and
/// then fixed.
/// </remarks>
internal static class TruncatedTransport
{
    private const double LeastWeight = 0.01;
    private const double Memory = 20;

    public static double WeightOf(in SampledRow row) => Math.Max(row.Weight, LeastWeight);

    /// <summary>
    /// Whether the intercept takes up a change in the effect of an individual's level, since all
    /// its rows share that.
    /// </summary>
    public static bool Absorbs(IndividualDesign design, int factor) =>
        !design.Levels[factor].AsSpan().ContainsAnyExcept(design.Levels[factor][0]);

    [MethodImpl(Simd.Hot)]
    public static void LearnWeights(SamplerState state, TruncatedLikelihood likelihood)
    {
        for (var at = 0; at < state.Rows.Length; at++)
        {
            ref var row = ref state.Rows[at];
            row.Weight +=
                (likelihood.At(at, row, 1 / state.Sigma).Information - row.Weight) / Memory;
        }
    }

    /// <returns>The log of the factor by which it stretches log σ.</returns>
    [MethodImpl(Simd.Hot)]
    public static double Follow(
        Individual individual,
        SamplerState state,
        PendingChange pending,
        Workspace workspace
    )
    {
        var design = individual.Design;
        var chi = workspace.Round.Population;
        var logJacobian = 0.0;
        switch (pending.Change)
        {
            case Change.None:
                return 0;
            case Change.Fixed:
                AbsorbFixed(individual, state, workspace);
                break;
            case Change.Effects when Absorbs(design, pending.Factor):
                TruncatedSteps.Move(
                    state,
                    IndividualChain.RiseOf(individual, state, 0, workspace),
                    stretch: 1
                );
                break;
            case Change.Transport when pending.Before!.VarianceShape != chi.VarianceShape:
                logJacobian = RescaleSigma(design, state, pending.Before, workspace);
                break;
            case Change.Transport
                when !pending.Before!.ScaleEffects.AsSpan().SequenceEqual(chi.ScaleEffects):
                var rise = design.MeanLogScale(chi) - design.MeanLogScale(pending.Before);
                state.Sigma *= Math.Exp(-design.ScaleResistance(chi) * rise);
                break;
            case Change.Transport:
                Rescale(design.StateSpace, state, pending.Before!, chi);
                return 0;
        }

        IndividualChain.Rebase(individual, state, workspace);
        return logJacobian;
    }

    /// <summary>
    /// The coefficients take up a change of ζ and κ as their posterior mean would, if the rows were
    /// normal with their weights.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private static void AbsorbFixed(Individual individual, SamplerState state, Workspace workspace)
    {
        var solver = workspace.Solver;
        var rows = solver.NewRows(state.Rows.Length);
        for (var at = 0; at < rows.Length; at++)
        {
            rows[at].Weight = WeightOf(state.Rows[at]);
            rows[at].Target = IndividualChain.RiseOf(individual, state, at, workspace);
        }

        solver.Smooth(individual.Design, rows, workspace.Round.Prior(), state.Coefficients);
        Simd.AddScaled(state.Coefficients, 1, solver.Means);
        Simd.AddScaled(state.Unselected, 1, solver.UnselectedMeans);
        for (var at = 0; at < rows.Length; at++)
        {
            state.Rows[at].Error += rows[at].Error;
        }
    }

    /// <summary>
    /// For a change of a. It keeps the standard score of log σ under a normal approximation to its
    /// posterior.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private static double RescaleSigma(
        IndividualDesign design,
        SamplerState state,
        Population from,
        Workspace workspace
    )
    {
        const double Nudge = 0.1;

        // Without the lean, the approximation is the same seen from either end.
        IndividualChain.Lean(design, state.Rows, from, from.SigmaCentre - state.Sigma);
        var likelihood = new TruncatedLikelihood(
            design,
            workspace.Law,
            workspace.Model.Row.Bound!.Side,
            Population.Empty
        );
        var mass = PriorMass.Of(design, state, workspace.Round.Prior());
        var typical = Math.Sqrt(from.ErrorVariance);
        var above = LogLikelihood(typical * Math.Exp(Nudge));
        var below = LogLikelihood(typical * Math.Exp(-Nudge));
        var information = Math.Max(2 * LogLikelihood(typical) - above - below, 0) / (Nudge * Nudge);

        // The prior of log σ has the precision 4a. The 1 is the pull of its skew: its mean is about
        // 1/4a above its mode.
        var slope = (above - below) / (2 * Nudge) + 1;
        var before = 4 * from.VarianceShape + information;
        var after = 4 * workspace.Round.Population.VarianceShape + information;
        var stretch = Math.Sqrt(before / after);
        state.Sigma =
            typical
            * Math.Exp(
                slope / after + stretch * (Math.Log(state.Sigma / typical) - slope / before)
            );
        return Math.Log(stretch);

        double LogLikelihood(double sigma) =>
            likelihood.LogLikelihood(state, sigma) + mass.LogDensity(sigma);
    }

    /// <summary>
    /// For a change of a variance or of ℓ. It keeps the standard score of each coefficient, and of
    /// each shock to a state.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private static void Rescale(
        StateSpaceModel model,
        SamplerState state,
        Population from,
        Population to
    )
    {
        var slab = Math.Sqrt(to.SlabVariance / from.SlabVariance);
        var intercept = state.Coefficients[0];
        Simd.SetScaled(state.Coefficients, slab, state.Coefficients);
        state.Coefficients[0] =
            intercept * Math.Sqrt(to.InterceptVariance / from.InterceptVariance);
        for (var at = 0; at < state.Rows.Length; at++)
        {
            ref var row = ref state.Rows[at];
            var selected =
                row.Residual - row.Error - intercept - model.PartOf(at, state.Unselected);
            row.Error = row.Residual - state.Coefficients[0] - slab * selected;
        }

        for (var slope = 0; slope < model.SlopeCount; slope++)
        {
            state.Unselected[slope] *= Math.Sqrt(
                to.SlopeVariances[slope] / from.SlopeVariances[slope]
            );
        }

        for (var term = 0; term < model.Terms.Length; term++)
        {
            var oldLast = 0.0;
            var newLast = 0.0;
            for (var node = 0; node < model.Nodes.Length; node++)
            {
                ref var value = ref state.Unselected[model.IndexOf(term, node)];
                var before = PriorMass.Step(model, term, node, from);
                var after = PriorMass.Step(model, term, node, to);
                newLast =
                    after.Decay * newLast
                    + (value - before.Decay * oldLast) * Math.Sqrt(after.Fresh / before.Fresh);
                oldLast = value;
                value = newLast;
            }
        }

        for (var at = 0; model.Size > 0 && at < state.Rows.Length; at++)
        {
            state.Rows[at].Error -= model.PartOf(at, state.Unselected);
        }
    }
}

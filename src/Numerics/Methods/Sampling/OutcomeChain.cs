using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>The rows of one individual's draw, where they are binary or ordinal.</summary>
internal static class OutcomeChain
{
    /// <summary>Given the rows' linear predictors. Their residuals must be up to date.</summary>
    [MethodImpl(Simd.Hot)]
    public static void DrawLatents(IndividualDesign design, SamplerState state, Workspace workspace)
    {
        var law = workspace.OutcomeLaw;
        for (var at = 0; at < state.Rows.Length; at++)
        {
            ref var row = ref state.Rows[at];
            var value = law.ValueAt(design.Outcomes[at], state.Beyond[at]);
            var latent = law.DrawLatent(design.Outcomes[at], value - row.Error, workspace.Random);
            row.Raise(law.ValueAt(design.Outcomes[at], latent.Place) - value);
            row.Precision = latent.Precision;
            state.Beyond[at] = latent.Place;
        }
    }

    [MethodImpl(Simd.Hot)]
    public static double LogLikelihood(IndividualDesign design, SamplerState state, OutcomeLaw law)
    {
        var total = 0.0;
        for (var at = 0; at < state.Rows.Length; at++)
        {
            var location =
                law.ValueAt(design.Outcomes[at], state.Beyond[at]) - state.Rows[at].Error;
            total += law.LogProbability(design.Outcomes[at], location);
        }

        return total;
    }
}

using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>The log posterior of truncated data with its gradient in λ, along which each σ follows by its resistance.</summary>
[MemoryPackable]
internal sealed partial class TruncatedScaleEffectRound : TruncatedRound
{
    /// <summary>The normal approximation in λ that the round's sums give.</summary>
    public static LocalNormal? Approximate(FitContext fit, Population chi, Sums sums)
    {
        var term = fit.Model.Scale!;
        var prior = fit.Priors[ParameterList.ScaleEffects.Kind];
        var totals = sums.Totals<Totals>();
        var gradient = new double[chi.ScaleEffects.Length];
        term.WriteColumns(sums.Arrays[0], gradient);
        Simd.AddScaled(gradient, 1, sums.Arrays[1]);
        var precision = term.Information(totals.WithinInformation, totals.BetweenInformation);
        foreach (var (at, effect) in chi.ScaleEffects.Index())
        {
            gradient[at] = prior.Slope(effect, gradient[at]);
            precision[at * (gradient.Length + 1)] += Math.Pow(prior.Numbers[0], -2);
        }

        return LocalNormal.Of(chi.ScaleEffects, totals.Value + chi.ScaleEffects.Sum(prior.LogDensity), gradient, precision);
    }

    /// <summary>The gradient comes in two parts: through the rows' scales, by the term's inputs; and through σ.</summary>
    public override Sums Begin(Workspace workspace, int shard) =>
        Sums.Zeros<Totals>(new double[workspace.Model.Scale!.Loadings[0].Length], new double[Population.ScaleEffects.Length]);

    [MethodImpl(Simd.Hot)]
    public override void Report(Individual individual, SamplerState state, TruncatedLikelihood likelihood, Workspace workspace)
    {
        var design = individual.Design;
        var chi = Population;
        var perSigma = 1 / state.Sigma;
        var mass = PriorMass.Of(design, state, Prior());
        var value =
            mass.LogDensity(state.Sigma)
            + TruncatedSteps.LogPrior(chi, state.Sigma)
            - design.RowCount * (Math.Log(state.Sigma) + design.MeanLogScale(chi));
        var bySigma = (mass.Squares + 2 * chi.VarianceScale) * perSigma * perSigma - mass.Count - 2 * chi.VarianceShape;
        var sigmaInformation = 4 * chi.VarianceShape + 2 * mass.Count;
        var rowInformation = 0.0;
        for (var at = 0; at < state.Rows.Length; at++)
        {
            ref var row = ref state.Rows[at];
            var (own, byMean, _) = likelihood.At(at, row, perSigma);
            var byScale = likelihood.SlopeInLogScale(at, row, perSigma);
            var lean = design.Lean(at, chi);
            design.AddScaleInputs(workspace.Sums.Arrays[0], byScale, at);
            value += own;
            bySigma += byScale + byMean * lean;
            rowInformation += byScale * byScale;
            sigmaInformation += TruncatedTransport.WeightOf(row) * lean * lean;
        }

        var resistance = design.ScaleResistance(chi);
        Simd.AddScaled(workspace.Sums.Arrays[1], -resistance * bySigma, design.ScaleColumns);
        ref var totals = ref workspace.Sums.Totals<Totals>();
        totals.Value += value;
        totals.WithinInformation += rowInformation;
        totals.BetweenInformation += Math.Pow(1 - resistance, 2) * rowInformation + resistance * resistance * sigmaInformation;
    }

    private struct Totals
    {
        public double Value;

        /// <summary>This and the next are the weights of <see cref="ScaleTerm.Information"/>.</summary>
        public double WithinInformation;

        public double BetweenInformation;
    }
}

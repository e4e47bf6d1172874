using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// The log posterior of truncated data with its gradient in λ. Near the mark, wider errors look
/// much like a better mean. So ζ follows λ, to take that back; and each σ follows by its
/// resistance.
/// </summary>
[MemoryPackable]
internal sealed partial class TruncatedScaleEffectRound : TruncatedRound
{
    /// <summary>
    /// The change of a row's mean, in working units, that looks most like a rise of 1 in its log
    /// scale.
    /// </summary>
    public double MeanPerLogScale { get; init; }

    /// <summary>
    /// What a round's rows say of <see cref="MeanPerLogScale"/>: the regression of the one score on
    /// the other.
    /// </summary>
    public static double EstimateMeanPerLogScale(Sums sums) =>
        sums.Totals<Totals>().ScoreProducts / sums.Totals<Totals>().MeanInformation;

    /// <summary>χ with another λ, which ζ has followed.</summary>
    public static Population MoveTo(
        Population chi,
        double[] effects,
        ScaleTerm term,
        double meanPerLogScale
    )
    {
        double[] fixedEffects = [.. chi.Fixed];
        Simd.AddScaled(
            fixedEffects,
            meanPerLogScale,
            term.InputWeights(chi.ScaleEffects).AsSpan(0, fixedEffects.Length)
        );
        Simd.AddScaled(
            fixedEffects,
            -meanPerLogScale,
            term.InputWeights(effects).AsSpan(0, fixedEffects.Length)
        );
        return chi with { ScaleEffects = effects, Fixed = fixedEffects };
    }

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

        var logPrior =
            chi.ScaleEffects.Sum(prior.LogDensity) + fit.Priors.LogDensityOfFixed(chi, fit.Model);
        return LocalNormal.Of(chi.ScaleEffects, totals.Value + logPrior, gradient, precision);
    }

    /// <summary>
    /// The gradient comes in two parts: through the rows' scales, by the term's inputs; and through
    /// σ.
    /// </summary>
    public override Sums Begin(Workspace workspace, int shard) =>
        Sums.Zeros<Totals>(
            new double[workspace.Model.Scale!.Loadings[0].Length],
            new double[Population.ScaleEffects.Length]
        );

    [MethodImpl(Simd.Hot)]
    public override void Report(
        Individual individual,
        SamplerState state,
        TruncatedLikelihood likelihood,
        Workspace workspace
    )
    {
        var design = individual.Design;
        var chi = Population;
        var perSigma = 1 / state.Sigma;
        var mass = PriorMass.Of(design, state, Prior());
        var value =
            mass.LogDensity(state.Sigma)
            + TruncatedSteps.LogPrior(chi, state.Sigma)
            - design.RowCount * (Math.Log(state.Sigma) + design.MeanLogScale(chi));
        var bySigma =
            (mass.Squares + 2 * chi.VarianceScale) * perSigma * perSigma
            - mass.Count
            - 2 * chi.VarianceShape;
        var resistance = design.ScaleResistance(chi);
        var rowInformation = 0.0;
        var betweenInformation = resistance * resistance * (4 * chi.VarianceShape + 2 * mass.Count);
        ref var totals = ref workspace.Sums.Totals<Totals>();
        for (var at = 0; at < state.Rows.Length; at++)
        {
            ref var row = ref state.Rows[at];
            var (own, byMean, _) = likelihood.At(at, row, perSigma);
            var byScale = likelihood.SlopeInLogScale(at, row, perSigma);
            var lean = design.Lean(at, chi);
            var byFixed = byMean * perSigma;
            design.AddScaleInputs(workspace.Sums.Arrays[0], byScale, at);
            Simd.AddScaled(
                workspace.Sums.Arrays[0],
                -MeanPerLogScale * byFixed,
                design.FixedRow(at)
            );
            totals.ScoreProducts += byScale * byFixed;
            totals.MeanInformation += byFixed * byFixed;
            value += own;
            bySigma += byScale + byMean * lean;
            rowInformation += Math.Pow(byScale - MeanPerLogScale * byFixed, 2);
            betweenInformation += Math.Pow(
                (1 - resistance) * byScale - MeanPerLogScale * byFixed - resistance * byMean * lean,
                2
            );
        }

        Simd.AddScaled(workspace.Sums.Arrays[1], -resistance * bySigma, design.ScaleColumns);
        totals.Value += value;
        totals.WithinInformation += rowInformation;
        totals.BetweenInformation += betweenInformation;
    }

    private struct Totals
    {
        public double Value;

        /// <summary>
        /// This and the next are the weights of <see cref="ScaleTerm.Information"/>.
        /// </summary>
        public double WithinInformation;

        public double BetweenInformation;

        /// <summary>
        /// The sum of the products of each row's scores for its log scale and for its mean.
        /// </summary>
        public double ScoreProducts;

        public double MeanInformation;
    }
}

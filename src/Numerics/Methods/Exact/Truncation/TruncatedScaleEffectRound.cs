using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// With the gradient in λ. Near the mark, wider errors look much like a better mean. So ζ follows
/// λ, to take that back; and each σ follows by its resistance.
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
        var change = term.InputWeights(Simd.Plus(effects, -1, chi.ScaleEffects))
            .AsSpan(0, chi.Fixed.Length);
        return chi with
        {
            ScaleEffects = effects,
            Fixed = Simd.Plus(chi.Fixed, -meanPerLogScale, change),
        };
    }

    /// <summary>The normal approximation in λ that the round's sums give.</summary>
    public static LocalNormal? Approximate(FitContext fit, Population chi, Sums sums)
    {
        var term = fit.Model.Row.Scale!;
        var totals = sums.Totals<Totals>();
        var priorPrecision = Math.Pow(fit.Priors[ParameterList.ScaleEffects.Kind].Numbers[0], -2);
        var gradient = Simd.Plus(sums.Arrays[1], -priorPrecision, chi.ScaleEffects);
        var precision = term.Information(totals.WithinInformation, totals.BetweenInformation);
        for (var at = 0; at < gradient.Length; at++)
        {
            gradient[at] += Simd.Dot(term.Loadings[at], sums.Arrays[0]);
            precision[at * (gradient.Length + 1)] += priorPrecision;
        }

        return LocalNormal.Of(chi.ScaleEffects, 0, gradient, precision);
    }

    /// <summary>
    /// The gradient comes in two parts: through the rows' scales, by the term's inputs; and through
    /// σ.
    /// </summary>
    public override Sums Begin(Workspace workspace, int shard) =>
        Sums.Zeros<Totals>(
            new double[workspace.Model.Row.Scale!.InputCount()],
            new double[Population.ScaleEffects.Length]
        );

    [MethodImpl(Simd.Hot)]
    protected override void Report(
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
        var bySigma =
            (mass.Squares + 2 * chi.VarianceScale) * perSigma * perSigma
            - mass.Count
            - 2 * chi.VarianceShape;
        var resistance = design.ScaleResistance(chi);
        ref var totals = ref workspace.Sums.Totals<Totals>();
        totals.BetweenInformation +=
            resistance * resistance * (4 * chi.VarianceShape + 2 * mass.Count);
        for (var at = 0; at < state.Rows.Length; at++)
        {
            var byFixed = likelihood.At(at, state.Rows[at], perSigma).Slope * perSigma;
            var byScale = likelihood.SlopeInLogScale(at, state.Rows[at], perSigma);
            var byOwnSigma = byScale + byFixed * state.Sigma * design.Lean(at, chi);
            var within = byScale - MeanPerLogScale * byFixed;
            var between = within - resistance * byOwnSigma;
            design.AddScaleInputs(workspace.Sums.Arrays[0], byScale, at);
            Simd.AddScaled(
                workspace.Sums.Arrays[0],
                -MeanPerLogScale * byFixed,
                design.FixedRow(at)
            );
            bySigma += byOwnSigma;
            totals.ScoreProducts += byScale * byFixed;
            totals.MeanInformation += byFixed * byFixed;
            totals.WithinInformation += within * within;
            totals.BetweenInformation += between * between;
        }

        Simd.AddScaled(workspace.Sums.Arrays[1], -resistance * bySigma, design.ScaleColumns);
        base.Report(individual, state, likelihood, workspace);
    }

    /// <param name="WithinInformation">
    /// This and the next are the weights of <see cref="ScaleTerm.Information"/>.
    /// </param>
    /// <param name="ScoreProducts">
    /// The sum of the products of each row's scores for its log scale and for its mean.
    /// </param>
    private record struct Totals(
        TruncatedTotals Common,
        double WithinInformation,
        double BetweenInformation,
        double ScoreProducts,
        double MeanInformation
    );
}

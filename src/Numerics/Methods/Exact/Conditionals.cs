using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>Draws of the population parameters given the individuals' γ, β and σ.</summary>
internal static class Conditionals
{
    /// <summary>h, and then a₁ + b₁.</summary>
    /// <param name="histograms">Those of <see cref="SizeCounts"/>.</param>
    public static void MoveInclusion(ChainDriver chain, double[] histograms, RandomStream random)
    {
        var fit = chain.Fit;
        var chi = chain.Population;
        if (fit.IsSettling || fit.Model.Own.SelectableCount == 0)
        {
            return;
        }

        var sizes = new SizeCounts(histograms);
        var rate = SliceMove.Draw(
            Parameters.InclusionRate,
            fit.Priors,
            chi.InclusionRate,
            other => sizes.LogPrior(other, chi.InclusionSum),
            Width(fit),
            random
        );
        var sum = SliceMove.Draw(
            Parameters.InclusionSum,
            fit.Priors,
            chi.InclusionSum,
            other => sizes.LogPrior(rate, other),
            width: 0.5,
            random
        );
        chain.Move(chi.WithInclusion(rate, sum));
    }

    /// <summary>a and b; Ψ, one parameter at a time; and g.</summary>
    public static Population Variances(
        FitContext fit,
        Population chi,
        DrawSums sums,
        RandomStream random
    )
    {
        var totals = sums.Totals;
        chi = fit.Model.HasCommonScale ? chi : ErrorVariances(fit, chi, totals, random);
        foreach (var one in fit.Model.Own.EffectParameters)
        {
            chi = one.Move(
                chi,
                SliceMove.Draw(
                    one,
                    fit.Priors,
                    one.Read(chi),
                    other => sums.Effects.LogDensity(new(one.Move(chi, other))),
                    Width(fit),
                    random
                )
            );
        }

        return fit.Model.Own.SelectableCount == 0
            ? chi
            : chi with
            {
                SlabVariance = SliceMove.DrawVariance(
                    Parameters.SlabVariance,
                    fit,
                    chi,
                    totals.Size,
                    totals.SlabSquares,
                    random
                ),
            };
    }

    private static double Width(FitContext fit) => 4 / Math.Sqrt(fit.State.Individuals);

    /// <summary>
    /// With T = Σ 1/σ², a has the likelihood Γ(Ma) Π σ^−2a / (Γ(a) T^a)^M, and b given it is
    /// Gamma(Ma, T).
    /// </summary>
    private static Population ErrorVariances(
        FitContext fit,
        Population chi,
        DrawTotals totals,
        RandomStream random
    )
    {
        var count = fit.State.Individuals;
        var shape = SliceMove.Draw(
            Parameters.VarianceShape,
            fit.Priors,
            chi.VarianceShape,
            LogLikelihood,
            Width(fit),
            random
        );
        var variance = random.Gamma(count * shape) / (totals.Precision * shape);

        // That took log(b/a) as flat and unbounded, so it is a proposal.
        var proposal = chi.WithVariances(shape, variance);
        proposal = fit.Model.Own.SigmaSlopes?.KeepingMeans(chi, proposal) ?? proposal;
        return
            variance >= fit.Priors.LeastErrorVariance
            && random.Accepts(LogPrior(proposal) - LogPrior(chi))
            ? proposal
            : chi;

        double LogLikelihood(double a) =>
            Special.GammaLn(count * a)
            - count * (a * Math.Log(totals.Precision) + Special.GammaLn(a))
            + a * totals.LogPrecision;

        double LogPrior(Population at) =>
            fit.Priors.LogDensityOfPlace(Parameters.ErrorVariance, at.ErrorVariance)
            + fit.Vector.FixedPrior.LogDensity(at.Fixed);
    }
}

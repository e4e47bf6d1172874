using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// One sweep on a <see cref="MarginalLikelihood"/>. χ moves without the individuals, who then draw
/// given it in one round.
/// </summary>
internal static class MarginalSweep
{
    // Where cohorts make the likelihood cheap, more passes cost little beside the round.
    private const int LeastPasses = 3;
    private const int MostPasses = 6;

    // A random walk does best with longer steps than the candidates of an interweaving step, whose
    // tuning it shares.
    private const double Stride = 3;

    public static async Task Run(ChainDriver chain, MarginalLikelihood likelihood, Walk[] walks)
    {
        var fit = chain.Fit;
        var chi = chain.Population;
        var random = fit.NewStream();
        likelihood.Hold(chi.Fixed);
        var current = fit.Vector.LogPrior(chi) + likelihood.Log(chi);
        var passes = Math.Clamp((int)(1 / likelihood.Cost), LeastPasses, MostPasses);
        foreach (var walk in Enumerable.Repeat(walks, passes).SelectMany(pass => pass))
        {
            var length = Stride * chain.StepSize(walk.Name) * random.Normal();
            if (walk.Move(chi, length) is not { } candidate)
            {
                chain.Accepts(walk.Name, double.NegativeInfinity, random);
                continue;
            }

            var proposed = fit.Vector.LogPrior(candidate) + likelihood.Log(candidate);
            var logJacobian = walk.LogVolume(chi) - walk.LogVolume(candidate);
            if (chain.Accepts(walk.Name, proposed - current + logJacobian, random))
            {
                chi = candidate;
                current = proposed;
            }
        }

        var products = likelihood.RegressionProducts(chi, random);
        chi = SmoothMove.WithoutFixed(fit, chi, Regress, held: 0, random);
        chain.Move(chi with { Fixed = Regress(chi).Draw(0, random) });
        await SweepEnd.Draw(chain, new DrawRound { Keeping = chain.Keeping });
        chain.EndSweep(chain.Population, ErrorShift.None);

        LocalNormal Regress(Population at) => Regression.Of(fit.WithPrior(products, at), at.Fixed);
    }
}

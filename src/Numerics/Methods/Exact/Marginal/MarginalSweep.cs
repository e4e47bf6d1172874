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
    private const int Passes = 3;

    // A random walk does best with longer steps than the candidates of an interweaving step, whose
    // tuning it shares.
    private const double Stride = 3;

    public static async Task Run(
        ChainDriver chain,
        MarginalLikelihood likelihood,
        Direction[] directions
    )
    {
        var fit = chain.Fit;
        var chi = chain.Population;
        var random = fit.NewStream();
        likelihood.Hold(chi.Fixed);
        var current = fit.Vector.LogPrior(chi) + likelihood.Log(chi);
        foreach (var direction in Enumerable.Repeat(directions, Passes).SelectMany(pass => pass))
        {
            var candidate = direction.Move(
                chi,
                Stride * chain.StepSize(direction.Name) * random.Normal()
            );
            var proposed = fit.Vector.LogPrior(candidate) + likelihood.Log(candidate);
            if (chain.Accepts(direction.Name, proposed - current, random))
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

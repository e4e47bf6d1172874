using SparseLme.Numerics.Basics;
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
    private const double WantedAcceptance = 0.44;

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
        var random = chain.Fit.NewStream();
        likelihood.Hold(chain.Population.Fixed);
        var chi = Walk(chain, likelihood, directions, ref random);
        var regression = new Regression(
            fit.WithPrior(likelihood.RegressionProducts(chi, ref random), chi.Fixed),
            chi.Fixed
        );
        chain.Move(chi with { Fixed = regression.Draw(0, ref random) });
        await SweepEnd.Draw(chain, new DrawRound { Keeping = chain.Keeping });
        chain.EndSweep(chain.Population, ErrorShift.None);
    }

    private static Population Walk(
        ChainDriver chain,
        MarginalLikelihood likelihood,
        Direction[] directions,
        ref RandomStream random
    )
    {
        var fit = chain.Fit;
        var chi = chain.Population;
        var current = LogPosterior(chi);
        for (var step = 0; step < Passes * directions.Length; step++)
        {
            var direction = directions[step % directions.Length];
            var length =
                Stride * chain.TuningOf(direction.Parameter.Name).StepSize * random.Normal();
            var candidate = direction.MoveTo(chi, direction.Place(chi) + length, fit.Model.Family);
            var proposed = LogPosterior(candidate);
            var accepts = -random.Exponential() < proposed - current;
            chain.Tune(direction.Parameter.Name, (accepts ? 1 : 0) - WantedAcceptance);
            (chi, current) = accepts ? (candidate, proposed) : (chi, current);
        }

        return chi;

        double LogPosterior(Population at) =>
            Direction.LogPrior(at, fit.Priors, fit.Model) is var prior && double.IsFinite(prior)
                ? prior + likelihood.Log(at)
                : double.NegativeInfinity;
    }
}

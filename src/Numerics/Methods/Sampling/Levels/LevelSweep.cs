using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>
/// Draws each other grouping factor's variance and effects in turn, in a round for each.
/// </summary>
internal static class LevelSweep
{
    /// <param name="movesFixed">Whether ζ moves together with each factor's effects.</param>
    /// <param name="overrelaxation">Of the effects, as in <see cref="LocalNormal.Draw"/>.</param>
    public static async Task Run(ChainDriver chain, bool movesFixed, double overrelaxation = 0)
    {
        for (var factor = 0; factor < chain.Effects.Length; factor++)
        {
            var round = new LevelRound
            {
                Factor = factor,
                IsWithinIndividuals = chain.Fit.State.Nestings[factor].IsWithinIndividuals,
                Regresses = movesFixed,
            };
            var sums = await chain.Run(round);
            chain.Move(
                Draw(chain, factor, sums.Arrays[^1], sums.Arrays[0], overrelaxation),
                new(round.ChangeAfter(chain.Fit.Model))
            );
        }
    }

    /// <summary>
    /// Replaces one factor's effects in the chain, and returns the χ that goes with them.
    /// </summary>
    /// <param name="regression">Empty unless ζ moves too.</param>
    public static Population Draw(
        ChainDriver chain,
        int factor,
        double[] byLevel,
        double[] regression,
        double overrelaxation
    )
    {
        var fit = chain.Fit;
        var effects = chain.Effects;
        var random = fit.NewStream(nameof(LevelSweep));
        var shared = fit.Model.Shared.Factors[factor];
        var chi = chain.Population;
        if (shared.Slopes is not null)
        {
            var ofSlopes = new LevelSlopesMove(shared, byLevel, effects[factor]);
            chi = ofSlopes.DrawCovariance(fit, chi, random);
            chi = regression is [] ? chi : ofSlopes.DrawFixed(fit, regression, chi, random);
            effects[factor] = ofSlopes.DrawEffects(chi, random);
            return chi;
        }

        var move = new LevelMove(byLevel, effects[factor]);
        var deviates =
            overrelaxation == 0
                ? null
                : move.Standardise(effects[factor], shared.Variances[0].Read(chi));
        chi = move.DrawVariance(fit, chi, factor, random);
        var variance = shared.Variances[0].Read(chi);
        if (regression.Length > 0)
        {
            chi = chi with
            {
                Fixed = move.DrawFixed(fit, regression, chi, effects[factor], variance, random),
            };
        }

        effects[factor] = move.DrawEffects(variance, random, deviates, overrelaxation);
        return LevelMove.RecentreChildren(fit, chi, effects, factor, random);
    }
}

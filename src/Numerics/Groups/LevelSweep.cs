namespace SparseLme.Numerics;

/// <summary>Draws each other grouping factor's variance and effects in turn, in a round for each.</summary>
internal static class LevelSweep
{
    /// <param name="hasLatents">Whether an earlier round of this sweep has drawn the latents.</param>
    /// <param name="movesFixed">Whether ζ moves together with each factor's effects.</param>
    /// <param name="overrelaxation">Of the effects, as in <see cref="Regression.Draw"/>.</param>
    public static async Task<Population> Run(
        FitContext fit,
        int index,
        Population chi,
        bool hasLatents,
        bool movesFixed,
        double overrelaxation = 0
    )
    {
        var chain = fit.State.Chains[index];
        for (var factor = 0; factor < chain.Effects.Length; factor++)
        {
            var round = new LevelRound
            {
                Number = fit.NextRound(),
                Population = chi,
                Effects = chain.Effects,
                Chain = index,
                Shift = chain.PendingShift,
                KeepsLatents = hasLatents || factor > 0,
                Rebases = factor > 0,
                Factor = factor,
                IsWithinIndividuals = fit.State.Nestings[factor].IsWithinIndividuals,
                Regresses = movesFixed,
            };
            chi = Draw(fit, round, await fit.TotalByLevel(round), overrelaxation);
        }

        return chi;
    }

    private static Population Draw(FitContext fit, LevelRound round, Sums sums, double overrelaxation)
    {
        var random = fit.NewStream(nameof(LevelSweep));
        var (effects, factor) = (round.Effects, round.Factor);
        var move = new LevelMove(sums.Arrays[^1], effects[factor]);
        var deviates = move.Standardise(effects[factor], round.Population.GroupVariances[factor]);
        var chi = move.DrawVariance(fit, round.Population, factor, ref random);
        var variance = chi.GroupVariances[factor];
        if (round.Regresses)
        {
            chi = chi with { Fixed = move.DrawFixed(sums, chi.Fixed, effects[factor], variance, 0, ref random) };
        }

        effects[factor] = move.DrawEffects(variance, deviates, overrelaxation, ref random);
        return LevelMove.RecentreChildren(fit, chi, effects, factor, ref random);
    }
}

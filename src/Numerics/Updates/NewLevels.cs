namespace SparseLme.Numerics;

/// <summary>The levels that join in an <see cref="IndividualRefresh"/>. All their rows are among those that the runner reaches.</summary>
internal sealed class NewLevels(FitContext fit)
{
    private static readonly Lag Held = Lag.None with { Change = Change.Held };

    private readonly int[] _firsts = Array.ConvertAll(fit.Trace.Levels, posterior => posterior.Columns.Length);

    /// <param name="haveRows">False before the rows have come.</param>
    /// <returns>Whether that drew the latents; and for truncated data, how its individuals are to follow.</returns>
    public async Task<(bool HasLatents, Lag? Lag)> Draw(Population chi, double[][] effects, bool haveRows)
    {
        var hasLatents = false;
        foreach (var factor in Enumerable.Range(0, effects.Length).Where(factor => haveRows && _firsts[factor] < effects[factor].Length))
        {
            await (fit.Model.Bound is null ? DrawPlain(chi, effects, factor, hasLatents) : DrawTruncated(chi, effects, factor));
            hasLatents = true;
        }

        return (hasLatents, fit.Model.Bound is null ? null : Held);
    }

    /// <summary>Adds what their effects say of the log of each factor's variance.</summary>
    public void AddScore(double[] score, Population chi, double[][] effects, bool haveRows)
    {
        for (var factor = 0; haveRows && factor < effects.Length; factor++)
        {
            score[^(effects.Length - factor)] +=
                effects[factor][_firsts[factor]..].Sum(effect => effect * effect / chi.GroupVariances[factor] - 1) / 2;
        }
    }

    private async Task DrawPlain(Population chi, double[][] effects, int factor, bool hasLatents)
    {
        var first = _firsts[factor];
        var round = new LevelRound
        {
            Number = fit.NextRound(),
            Population = chi,
            Effects = effects,
            Shift = ErrorShift.None,
            KeepsLatents = hasLatents,
            Rebases = true,
            Factor = factor,
        };
        var sums = (await fit.TotalByLevel(round)).Arrays[^1];
        var random = fit.NewStream();
        new LevelMove(sums[(first * LevelRound.Columns)..], effects[factor][first..])
            .DrawEffects(chi.GroupVariances[factor], ref random)
            .CopyTo(effects[factor], first);
    }

    private async Task DrawTruncated(Population chi, double[][] effects, int factor)
    {
        var first = _firsts[factor];
        var follows = Lag.None with { Change = Change.Level, Factor = factor };
        var steps = new LevelSteps(await Score(Held, isProposal: false), effects[factor][first..], chi.GroupVariances[factor]);
        var random = fit.NewStream();
        steps.Propose(0, ref random).CopyTo(effects[factor], first);
        steps.Decide(await Score(follows, isProposal: true), ref random).CopyTo(effects[factor], first);
        await Score(follows, isProposal: false);

        async Task<double[]> Score(Lag lag, bool isProposal) =>
            (
                await fit.TotalByLevel(
                    new TruncatedLevelRound
                    {
                        Number = fit.NextRound(),
                        Population = chi,
                        Effects = effects,
                        Lag = lag,
                        IsProposal = isProposal,
                        Factor = factor,
                    }
                )
            ).Arrays[^1][(first * TruncatedLevelRound.Width)..];
    }
}

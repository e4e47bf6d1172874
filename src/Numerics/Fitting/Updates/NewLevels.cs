using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Exact;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Fitting;

/// <summary>
/// The levels that join in an <see cref="IndividualRefresh"/>. All their rows are among those that
/// the runner reaches.
/// </summary>
internal sealed class NewLevels(FitContext fit)
{
    private readonly int[] _firsts = Array.ConvertAll(fit.Trace.Levels, posterior =>
        posterior.Columns.Length
    );

    public async Task Draw(ChainDriver chain)
    {
        for (var factor = 0; factor < _firsts.Length; factor++)
        {
            if (_firsts[factor] < chain.Effects[factor].Length)
            {
                await (
                    fit.Model.Row.Bound is null
                        ? DrawPlain(chain, factor)
                        : DrawTruncated(chain, factor)
                );
                chain.Move(chain.Population, new(Change.Residuals));
            }
        }
    }

    /// <summary>Adds what their effects say of the log of each factor's variance.</summary>
    public void AddScore(double[] score, Population chi, double[][] effects)
    {
        for (var factor = 0; factor < effects.Length; factor++)
        {
            score[^(effects.Length - factor)] +=
                effects[factor]
                    [_firsts[factor]..]
                    .Sum(effect => effect * effect / chi.GroupVariances[factor] - 1) / 2;
        }
    }

    private async Task DrawPlain(ChainDriver chain, int factor)
    {
        var first = _firsts[factor];
        var effects = chain.Effects[factor];
        var sums = (await chain.Run(new LevelRound { Factor = factor })).Arrays[^1];
        var random = fit.NewStream();
        new LevelMove(sums[(first * LevelRound.Columns)..], effects[first..])
            .DrawEffects(chain.Population.GroupVariances[factor], random)
            .CopyTo(effects, first);
    }

    private async Task DrawTruncated(ChainDriver chain, int factor)
    {
        var (effects, _) = await new TruncatedLevels(chain, factor).StepEach(
            _firsts[factor],
            overrelaxation: 0
        );
        effects.CopyTo(chain.Effects[factor], 0);
        chain.Move(chain.Population, new(Change.Effects, factor));
        await chain.Run(new TruncatedLevelRound { Factor = factor });
    }
}

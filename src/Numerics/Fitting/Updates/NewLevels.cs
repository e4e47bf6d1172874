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
            }
        }
    }

    /// <summary>Adds what their effects say of the place of each parameter of their prior.</summary>
    public void AddScore(double[] score, Population chi, double[][] effects)
    {
        const double Nudge = 1e-5;
        foreach (var (index, factor) in fit.Model.Shared.Factors.Index())
        {
            var levels = effects[index][_firsts[index]..].Chunk(factor.Size).ToList();
            foreach (var parameter in factor.Parameters)
            {
                score[fit.Vector.AxisOf(parameter)] += (At(Nudge) - At(-Nudge)) / (2 * Nudge);

                double At(double step) =>
                    levels.Sum(
                        factor.Covariance(fit.Vector.Shifted(chi, [parameter], step)).LogDensity
                    );
            }
        }
    }

    private async Task DrawPlain(ChainDriver chain, int factor)
    {
        var first = _firsts[factor];
        var shared = fit.Model.Shared.Factors[factor];
        var effects = chain.Effects[factor];
        var round = new LevelRound { Factor = factor };
        var sums = (await chain.Run(round)).Arrays[^1][(first * round.WidthOf(fit.Model))..];
        var random = fit.NewStream();
        var chi = chain.Population;
        var drawn = shared.Slopes is null
            ? new LevelMove(sums, effects[first..]).DrawEffects(
                shared.Variances[0].Read(chi),
                random
            )
            : new LevelSlopesMove(shared, sums, effects[first..]).DrawEffects(chi, random);
        drawn.CopyTo(effects, first);
        chain.Move(chi, new(round.ChangeAfter(fit.Model)));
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
        chain.Move(chain.Population, new(Change.Residuals));
    }
}

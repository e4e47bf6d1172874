using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// Sweeps the chains of the collapsed Gibbs sampler in turn, and judges their warm-up.
/// </summary>
internal sealed class ExactSampler(FitContext fit, Direction[] directions) : ISampler
{
    // Warm-up is checked in blocks, and ends with the first that shows no drift from the one
    // before.
    private const int Block = 50;
    private const int MinWarmup = 200;
    private const int ShortWarmup = 100;
    private const int MaxWarmup = 2_000;

    // Within this of zero, c hardly changes the errors' shape.
    private const double Plateau = 0.5;

    private MarginalLikelihood? _marginal;

    private FitState State => fit.State;

    private Walk[] Walks => field ??= Walk.Of(fit.Model, fit.Vector, directions);

    private bool IsMarginal => MarginalLikelihood.Serves(fit.Model, State.Individuals);

    public bool IsWarm =>
        fit.PhaseLength >= MaxWarmup
        || (
            fit.PhaseLength >= (State.IsContinuation || IsMarginal ? ShortWarmup : MinWarmup)
            && fit.PhaseLength % Block == 0
            && !IsDrifting()
            && !IsOnThePlateau()
        );

    public async Task<bool> Sweep()
    {
        var marginal = IsMarginal ? await Marginal() : null;
        foreach (var (index, state) in State.Chains.Index())
        {
            var chain = new ChainDriver(
                fit,
                state,
                index,
                marginal is null ? Change.None : Change.Residuals
            );
            await (
                marginal is not null ? MarginalSweep.Run(chain, marginal, Walks)
                : fit.Model.Row.Bound is null ? new GibbsSweep(chain, directions).Run()
                : new TruncatedSweep(chain, directions).Run()
            );
        }

        return true;
    }

    /// <summary>
    /// Every sweep takes a round's number for this, so that a run which is resumed has the streams
    /// of one that never stopped.
    /// </summary>
    private async ValueTask<MarginalLikelihood> Marginal()
    {
        if (_marginal is null)
        {
            _marginal = new(fit.Model, (await fit.Run(new ProductsRound())).Own);
        }
        else
        {
            State.RoundsRun++;
        }

        return _marginal;
    }

    /// <summary>
    /// A list starts at c = 0, where its likelihood is flat, and has no interweaving step to carry
    /// it away. It can linger there without any drift for many hundreds of sweeps, which as draws
    /// would spoil every estimate that goes with c.
    /// </summary>
    private bool IsOnThePlateau() =>
        fit.Model.Row is { Bound: not null, Family.IsSkewed: true }
        && !State.IsContinuation
        && fit.Trace.Chains.Any(rows =>
            Math.Abs(rows[^Block..].Average(row => row.Population.Skewness)) < Plateau
        );

    /// <summary>
    /// Whether a watched parameter's mean has moved by much more than its spread within a block.
    /// </summary>
    private bool IsDrifting() =>
        fit
            .Model.Parameters.Where(fit.Model.IsWatched)
            .Any(parameter =>
                fit.Trace.Chains.Any(rows =>
                {
                    var before = parameter.Series(rows[^(2 * Block)..^Block], fit.Units);
                    var now = parameter.Series(rows[^Block..], fit.Units);
                    return Math.Abs(now.Average() - before.Average())
                        > 2 * MathNet.Numerics.Statistics.ArrayStatistics.StandardDeviation(now);
                })
            );
}

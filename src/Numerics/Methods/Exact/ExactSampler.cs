using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>Sweeps the chains of the collapsed Gibbs sampler in turn, and judges their warm-up.</summary>
internal sealed class ExactSampler(FitContext fit, Direction[] directions) : ISampler
{
    // Warm-up is checked in blocks, and ends with the first that shows no drift from the one before.
    private const int Block = 50,
        MinWarmup = 200,
        MinWarmupAfterUpdate = 100,
        MaxWarmup = 2_000;

    private FitState State => fit.State;

    public bool IsWarm =>
        fit.PhaseLength >= MaxWarmup
        || (fit.PhaseLength >= (State.IsContinuation ? MinWarmupAfterUpdate : MinWarmup) && fit.PhaseLength % Block == 0 && !IsDrifting());

    public async Task<bool> Sweep()
    {
        foreach (var (index, state) in State.Chains.Index())
        {
            var chain = new ChainDriver(fit, state, index);
            await (fit.Model.Bound is null ? new GibbsSweep(chain, directions).Run() : new TruncatedSweep(chain).Run());
        }

        return true;
    }

    /// <summary>Whether a watched parameter's mean has moved by much more than its spread within a block.</summary>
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

namespace SparseLme.Numerics;

/// <summary>Starts the chains of the collapsed Gibbs sampler, sweeps them in turn, and judges their warm-up.</summary>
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

    /// <summary>Has each individual draw a model and its coefficients from its window, for the first chain.</summary>
    public async Task TakeOver()
    {
        var population = State.Chains[0].Next;
        await fit.Runner.Run(
            new SummariseRound
            {
                Number = fit.NextRound(),
                Population = population,
                Settings = fit.Settings,
            }
        );
        ChainStarts.Disperse(fit);
    }

    public async Task<bool> Sweep()
    {
        var (iteration, sweep) = (State.Iterations, State.Phase == Phase.Warmup ? -1 : fit.PhaseLength);
        for (var chain = 0; chain < State.Chains.Length; chain++)
        {
            await new SamplerSweep(fit, directions, chain, sweep).Run(iteration);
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

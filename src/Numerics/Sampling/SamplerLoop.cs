namespace SparseLme.Numerics;

/// <summary>The population side of the collapsed Gibbs sampler. A sweep is two rounds.</summary>
internal sealed class SamplerLoop(FitContext fit)
{
    // Warm-up is checked in blocks, and ends with the first that shows no drift from the one before.
    private const int Block = 50, MinWarmup = 200, MinWarmupAfterUpdate = 100, MaxWarmup = 2_000;

    private FitState State => fit.State;

    public bool IsWarm => fit.PhaseLength >= MaxWarmup
        || (fit.PhaseLength >= (State.IsContinuation ? MinWarmupAfterUpdate : MinWarmup) && fit.PhaseLength % Block == 0 && !IsDrifting());

    /// <summary>Has each individual draw a model and its coefficients from its window.</summary>
    public async Task TakeOver()
    {
        var population = State.Population;
        await fit.Runner.Run(new SummariseRound { Number = fit.NextRound(), Population = population, Settings = fit.Settings });

        // The paper's algorithm tends to leave these on their bounds, where the sampler would be slow to move them.
        State.Population = population
            .WithVariances(Math.Min(population.VarianceShape, 30), population.ErrorVariance)
            .WithInclusion(Math.Clamp(population.InclusionRate, 0.01, 0.99), Math.Clamp(population.InclusionSum, 0.5, 30))
            with
        { Df = Math.Clamp(population.Df, 3, 30) };
    }

    public async Task Sweep()
    {
        var (model, population, isWarmup) = (fit.Model, State.Population, State.Phase == Phase.Warmup);
        var random = fit.NewStream();

        // ζ is drawn given σ, and a and b without it, so they take turns.
        var movesFixed = State.Trace.Count % (int)Knobs.Cycle == 0;
        var sums = await fit.Total(new SelectRound { Number = fit.NextRound(), Population = population, Shift = State.PendingShift, Regresses = movesFixed });
        population = movesFixed
            ? population with { Fixed = new Regression(sums, population.Fixed).Draw(ref random) }
            : VarianceMove.Step(population, sums.Grid, isWarmup, ref random);
        population = Conditionals.Inclusion(population, new(sums.Sizes), State.Individuals, ref random);

        sums = await fit.Total(new DrawRound
        {
            Number = fit.NextRound(),
            Population = population,
            FixedChanged = movesFixed,
            Sweep = isWarmup ? -1 : fit.PhaseLength,
            Schedule = new(State.DrawCapacity),
        });
        var law = model.Family.At(population);
        var errors = new ErrorGrid(sums.Grid, law);
        fit.Record(sums[Sum.Objective] + errors.LogLikelihood(law), population);
        population = Conditionals.Variances(population, sums, State.Individuals, ref random);
        (State.Population, State.PendingShift) = new ShapeMove(population, model.Family, errors, sums, State.Individuals).Step(isWarmup, ref random);
    }

    /// <summary>Whether a watched parameter's mean has moved by much more than its spread within a block.</summary>
    private bool IsDrifting() => Parameter.Of(fit.Model, fit.Units).Where(parameter => parameter.IsWatched).Any(parameter =>
    {
        var (before, now) = (parameter.Series(State.Trace[^(2 * Block)..^Block]), parameter.Series(State.Trace[^Block..]));
        return Math.Abs(now.Average() - before.Average()) > 2 * MathNet.Numerics.Statistics.ArrayStatistics.StandardDeviation(now);
    });
}

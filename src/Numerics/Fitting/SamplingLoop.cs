using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Exact;
using SparseLme.Numerics.Methods.Score;
using SparseLme.Numerics.Methods.Variational;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Fitting;

/// <summary>
/// Warm-up and sampling, by the sampler that suits the fit, and by the exact one if the score gives
/// cause for doubt.
/// </summary>
internal sealed class SamplingLoop(FitContext fit) : FitLoop(fit)
{
    private const int VariationalSpell = 3;

    // A run gives up after the work of this many sweeps of a large fit for each effective draw
    // asked for, and for at least 100.
    private const int SweepsPerEffectiveDraw = 200;
    private const int LeastEssBudgeted = 100;

    // A sweep costs as much as its rows and this many more. So a small fit may take up to six times
    // the sweeps of a large one.
    private const double OverheadRows = 2_500;
    private const double LargeSweepRows = 15_000;

    // The inclusion parameters are that much slower than the others.
    private const int PatienceForAll = 10;

    // A runaway skewness must also be far out in the prior, or the prior may be all that speaks.
    private const double RunawayDeviations = 5;

    // Centred errors creep towards a wall for thousands of sweeps, so there this much skewness is
    // proof enough.
    private const double SkewnessAtAWall = 6;

    // The exact sampler needs this many iterations for its warm-up and its least draws.
    private const int RoomToStartAgain = 600;

    private readonly VariationalLoop _variational = new(fit);
    private readonly ExactSampler _exact = new(fit, Direction.Of(fit.Model, fit.Vector));
    private readonly ScoreSampler _score = new(fit);
    private readonly StoppingRule _stoppingRule = new(fit.Model, fit.Units, fit.Settings);
    private readonly StallRule _stallRule = new(fit);

    public override double? LeastEss => _stoppingRule.LeastEss;

    protected override int DefaultLimit
    {
        get
        {
            var sweeps =
                SweepsPerEffectiveDraw
                * Math.Max(Settings.Ess, LeastEssBudgeted)
                * (Settings.WaitsForAll ? PatienceForAll : 1);
            return (int)
                Math.Min(
                    sweeps * Math.Max(LargeSweepRows / (State.Rows + OverheadRows), 1),
                    LoopSettings.IterationLimit
                );
        }
    }

    protected override double SkewnessLimit =>
        Fit.HasWall && Fit.Model.IsCentred
            ? SkewnessAtAWall
            : Math.Max(
                base.SkewnessLimit,
                RunawayDeviations * Fit.Priors[Parameters.Skewness].Numbers[0]
            );

    private ISampler Sampler => State.IsByScore ? _score : _exact;

    /// <summary>
    /// Warm-up takes at most half of the iterations that were left when it began.
    /// </summary>
    private int WarmupLimit => State.Doubt is null ? Limit / 2 : (State.PhaseStart + Limit) / 2;

    protected override async Task<Phase> Begin()
    {
        await StartingValues.Find(Fit);
        State.IsByScore = SamplerChoice.IsScore(Fit);
        State.Doubt = State.IsByScore ? null : State.Doubt;
        if (State.IsContinuation)
        {
            return Phase.Warmup;
        }

        // A spell of the paper's algorithm starts the exact sampler, but it knows no penalty and
        // no outcome.
        if (!State.IsByScore && Fit.Model is { Shared.Smooths: [], Row.Outcome: null })
        {
            return Phase.Variational;
        }

        ChainStarts.Disperse(Fit);
        return Phase.Warmup;
    }

    protected override async Task Iterate()
    {
        switch (State.Phase)
        {
            case Phase.Variational when Fit.PhaseLength >= Math.Min(VariationalSpell, Limit / 10):
                await _variational.HandOver();
                ChainStarts.Disperse(Fit);
                State.Enter(Phase.Warmup);
                break;
            case Phase.Variational:
                await _variational.Iterate();
                break;
            case Phase.Warmup when Sampler.IsWarm || State.Iterations >= WarmupLimit:
                State.Enter(Phase.Sampling);
                break;
            default:
                await Sweep();
                break;
        }
    }

    protected override Task Conclude() => LinearEstimator.Check(Fit);

    private async Task Sweep()
    {
        if (!await Sampler.Sweep())
        {
            await StartAgain("it diverged");
            return;
        }

        if (State.Phase != Phase.Sampling)
        {
            return;
        }

        var isDue =
            State.Iterations >= Limit
            || (Settings.Iterations is null && StoppingRule.IsDue(Fit.PhaseLength));
        var holds = isDue && _stoppingRule.Holds(Fit.Trace.Estimating(State));
        var overshoot = DoubtOfTheSkewness();
        State.Doubt = overshoot
            ?? (isDue && State.IsByScore ? _score.Doubt(hasMixed: holds) : State.Doubt);
        if (
            (isDue || overshoot is not null)
            && State.IsByScore
            && Settings.Sampler == SamplerChoice.Auto
            && Limit - State.Iterations >= RoomToStartAgain
            && (State.Doubt ?? DoubtOfTheSlab()) is { } doubt
        )
        {
            await StartAgain(doubt);
            return;
        }

        State.Ending = Judge(holds);

        // Whoever sets a limit has asked for that many iterations.
        if (
            isDue
            && !IsFinished
            && Settings is { Iterations: null, MaxIterations: null }
            && _stallRule.Holds(LeastEss, Limit)
        )
        {
            State.Ending = Ending.Stalled;
        }
    }

    /// <summary>
    /// The score can overshoot far and stay there. Unless the data show a wall, only the exact
    /// sampler can blame them.
    /// </summary>
    private string? DoubtOfTheSkewness() =>
        State.IsByScore && HasRunAway && !Fit.HasWall
            ? $"it may have overshot the {Parameters.Skewness.Name}"
            : null;

    /// <summary>
    /// Only g's own interval suffers, so a run that does not wait for g goes on, and warns.
    /// </summary>
    private string? DoubtOfTheSlab() =>
        Settings.WaitsForAll && SelfCheck.HasLooseSlab(Fit.Model, Fit.Trace.Pooled(State))
            ? $"the data hardly fix {Parameters.SlabVariance.Name}"
            : null;

    /// <summary>Gives the score's draws up, and hands the fit to the exact sampler.</summary>
    private async Task StartAgain(string doubt)
    {
        if (Settings.Sampler != SamplerChoice.Auto)
        {
            throw new ArithmeticException(
                $"Sampling by the score failed at iteration {State.Iterations + 1}: {doubt}. Use --sampler exact or auto."
            );
        }

        State.IsByScore = false;
        State.IsContinuation = false;
        State.Doubt = doubt;
        Fit.Trace.DropUnevenRows();
        State.Iterations = Fit.Trace.Count;
        State.Chains = [new() { Latest = Fit.Trace.First.LastOrDefault() }];
        await StartingValues.Find(Fit, forgets: true);
        ChainStarts.Disperse(Fit);
        State.Enter(Phase.Warmup);
    }
}

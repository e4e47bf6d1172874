using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>
/// Takes one chain through one sweep. Moves tell it what they changed, and it tells the individuals
/// with the next round, so that no move needs to know which came before it.
/// </summary>
/// <param name="change">
/// Anything that has changed since the individuals' last sweep, besides the chain's own shift.
/// </param>
internal sealed class ChainDriver(
    FitContext fit,
    Chain chain,
    int index,
    Change change = Change.None
)
{
    private PendingChange _pending = new(change) { StartsSweep = true, Shift = chain.PendingShift };

    public FitContext Fit => fit;

    public Population Population => chain.Next;

    /// <summary>
    /// For each factor. A move replaces a factor's effects here, and then says so.
    /// </summary>
    public double[][] Effects => chain.Effects;

    public bool IsWarmup => fit.State.Phase == Phase.Warmup;

    /// <summary>How many iterations this chain has had, not counting this sweep.</summary>
    public int Iteration => fit.Trace.Chains[index].Count;

    /// <summary>What becomes of this sweep's draw.</summary>
    public Keeping Keeping =>
        IsWarmup ? Keeping.None : Keeping.Of(fit.State, index, Iteration - fit.State.PhaseStart);

    /// <summary>
    /// Runs a round at the chain's χ. The individuals first make the pending change.
    /// </summary>
    public Task<Sums> Run(ChainRound round)
    {
        var pending = _pending;
        _pending = PendingChange.None;
        return Send(round, Population, Effects, pending);
    }

    /// <summary>Runs a round somewhere else, from which the individuals go back.</summary>
    public Task<Sums> Propose(
        ChainRound round,
        Population chi,
        double[][] effects,
        PendingChange change
    )
    {
        CheckNothingIsPending();
        round.IsProposal = true;
        return Send(round, chi, effects, change);
    }

    /// <summary>For a step that leaves the individuals as they are.</summary>
    public void Move(Population next) => chain.Next = next;

    public void Move(Population next, PendingChange change)
    {
        CheckNothingIsPending();
        chain.Next = next;
        _pending = change;
    }

    /// <summary>
    /// The shift waits in the chain for the next sweep, and so outlasts a checkpoint.
    /// </summary>
    public void EndSweep(Population next, ErrorShift shift)
    {
        chain.Next = next;
        chain.PendingShift = shift;
    }

    /// <summary>
    /// Keeps σ̄ at the mean σ of the fit's own individuals, by a running mean. The law of σ would
    /// give it only if it had the right tail. No row's mean changes.
    /// </summary>
    /// <param name="drawnAt">The χ of the round that has these totals.</param>
    public void FollowMeanSigma(Population drawnAt, in DrawTotals totals)
    {
        const double Window = 0.25;
        if (fit.Model.Own.SigmaSlopes is { } term)
        {
            var ratio =
                drawnAt.CentreRatio * totals.Sigma / fit.State.Individuals / drawnAt.SigmaCentre;
            var mean = double.Lerp(Population.CentreRatio, ratio, 1 / (1 + Window * Iteration));
            chain.Next = term.KeepingMeans(Population, Population with { CentreRatio = mean });
        }
    }

    /// <summary>None in warm-up, and none after a <see cref="SmoothMove"/>.</summary>
    public double OverrelaxationOfFixed(double usual) =>
        IsWarmup || fit.Model.Shared.Smooths.Length > 0 ? 0 : usual;

    public double StepSize(string step) => TuningOf(step).StepSize;

    private StepTuning TuningOf(string step) =>
        chain.Tunings.TryGetValue(step, out var tuning)
            ? tuning
            : StepTuning.Untried(fit.State.Individuals);

    /// <summary>Lengthens or shortens a step, during warm-up only.</summary>
    public void Tune(string step, double push)
    {
        if (IsWarmup)
        {
            chain.Tunings[step] = TuningOf(step).Lengthened(push);
        }
    }

    /// <summary>The Metropolis test of a random walk, which tunes its step.</summary>
    public bool Accepts(string step, double logRatio, RandomStream random)
    {
        const double WantedAcceptance = 0.44;
        var accepts = random.Accepts(logRatio);
        Tune(step, (accepts ? 1 : 0) - WantedAcceptance);
        return accepts;
    }

    /// <summary>
    /// A number that a move has learnt in warm-up, or zero. It is kept among the step sizes.
    /// </summary>
    public double Learnt(string name) => chain.Tunings.GetValueOrDefault(name).StepSize;

    /// <summary>
    /// Takes an estimate into a running mean that soon forgets the start, during warm-up only.
    /// </summary>
    public void Learn(string name, double estimate)
    {
        const double Window = 0.1;
        if (IsWarmup && double.IsFinite(estimate))
        {
            var (mean, count) = chain.Tunings.GetValueOrDefault(name);
            chain.Tunings[name] = new(
                double.Lerp(mean, estimate, 1 / (1 + Window * count)),
                count + 1
            );
        }
    }

    private Task<Sums> Send(
        ChainRound round,
        Population chi,
        double[][] effects,
        PendingChange pending
    )
    {
        round.Chain = index;
        round.Population = chi;
        round.Pending = pending;
        round.Effects =
            round.NeedsEffects() || pending.MovesResiduals
                ? [.. effects, .. round.MoreByLevel]
                : [];
        return fit.Total(round);
    }

    private void CheckNothingIsPending()
    {
        if (_pending != PendingChange.None)
        {
            throw new InvalidOperationException($"The individuals have yet to hear of {_pending}.");
        }
    }
}

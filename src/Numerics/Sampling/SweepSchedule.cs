namespace SparseLme.Numerics;

/// <param name="Selects">Whether a <see cref="SelectRound"/> follows the trials.</param>
/// <param name="MovesFixed">Whether that round moves ζ, or else a and b.</param>
internal sealed record SweepPlan(IReadOnlyList<TrialLine> Trials, bool Selects, bool MovesFixed)
{
    /// <summary>The lines of a <see cref="JointTrial"/> that follows the others, or none.</summary>
    public IReadOnlyList<TrialLine> Joint { get; init; } = [];

    /// <summary>Whether ζ also moves together with each factor's effects.</summary>
    public bool MovesFixedWithLevels { get; init; }
}

/// <summary>
/// What each sweep does. A small fit can afford several trials in each. In a large one a trial takes the place of the round that
/// draws γ, and only on lines that keep up with the other steps. Nothing here depends on the clock, or after warm-up on χ.
/// </summary>
/// <param name="jointIndividuals">With fewer, their gradients say too little of the curvature for a <see cref="JointTrial"/>.</param>
internal sealed class SweepSchedule(FitContext fit, int jointIndividuals = 100)
{
    // Up to so many rows, a round's arithmetic costs little more than its messages.
    public const int SmallRows = 3000;
    private const double SmallShare = 0.4;

    // γ is drawn at least this often. So is ζ in a fit that has few trials; its regression is dear, and it mixes best.
    private const int SelectEvery = 3;
    private const int TriesToJudge = 6;
    private const int ScaleTrials = 3;

    // With longer steps than this in log h, the ridge is soon crossed and needs fewer of them.
    private const double ShortRidgeSpacing = 0.025;

    private const double JointShare = 0.5;

    // How often a trial of form or slopes follows one that carries γ, and how often that is of a₁ + b₁ and not of h.
    private const double RidgeShare = 0.25;
    private const double SumShare = 0.25;

    public TrialLine[] Lines { get; } = TrialLine.Of(fit.Model);

    public LineTuning TuningOf(Chain chain, TrialLine line) =>
        chain.Tunings.TryGetValue(line.Parameter.Name, out var tuning) ? tuning : LineTuning.Untried(fit.State.Individuals);

    public SweepPlan Plan(Chain chain, int iteration, bool isWarmup, ref RandomStream random)
    {
        // Only trials move λ. Its lines come last, and take turns.
        var ofScale = Lines[^fit.Model.ScaleParameters.Length..];
        var count = Math.Min(ofScale.Length, fit.State.Rows <= SmallRows ? ScaleTrials : 1);
        var plan = WithoutScale(chain, iteration, isWarmup, ref random);
        return plan with
        {
            Trials = [.. Enumerable.Range(iteration * count, count).Select(turn => ofScale[turn % ofScale.Length]), .. plan.Trials],
        };
    }

    private SweepPlan WithoutScale(Chain chain, int iteration, bool isWarmup, ref RandomStream random)
    {
        var lines = Array.FindAll(Lines[..^fit.Model.ScaleParameters.Length], line => !(line.CarriesSelection && fit.IsSettling));
        var isTurn = iteration % SelectEvery == 0;
        if (fit.State.Rows <= SmallRows || (fit.Model.HasTimelines && fit.State.Individuals < jointIndividuals))
        {
            var trials = new List<TrialLine>();
            foreach (var line in lines)
            {
                if (line.Parameter == Parameters.Skewness || random.Uniform() < SmallShare)
                {
                    trials.Add(line);
                }
            }

            return new(trials, Selects: true, MovesFixed: isTurn || !fit.Model.HasConjugateScales) { MovesFixedWithLevels = true };
        }

        var plan = fit.Model.HasTimelines
            ? WithTimelines(lines, iteration, ref random)
            : Plain(lines, chain, iteration, isWarmup, ref random);
        return plan with { MovesFixedWithLevels = iteration % SelectEvery == 1 };
    }

    /// <summary>Only trials move form's parameters, so every second sweep has one.</summary>
    private SweepPlan WithTimelines(TrialLine[] lines, int iteration, ref RandomStream random)
    {
        if (iteration % 2 == 0)
        {
            return new([], Selects: true, MovesFixed: iteration % SelectEvery == 0);
        }

        var carried = Array.FindAll(lines, line => line.CarriesSelection);
        List<TrialLine> trials =
            carried.Length > 0 && (fit.Settings.WaitsForAll || random.Uniform() < RidgeShare)
                ? [carried[random.Uniform() < SumShare ? 1 : 0]]
                : [];
        if (random.Uniform() > JointShare)
        {
            // A single line copes where the posterior is far from normal, as for a variance near zero.
            // That of ψ follows those of the slopes and the form.
            return new([.. trials, lines[random.Below(fit.Model.TimelineParameters.Length + 1)]], Selects: false, MovesFixed: false);
        }

        var joint = lines.Except(carried).Where(line => line.Parameter != Parameters.Skewness).ToList();
        while (joint.Count > JointTrial.MaxLines)
        {
            joint.RemoveAt(random.Below(joint.Count));
        }

        return new(trials, Selects: false, MovesFixed: false) { Joint = joint };
    }

    private SweepPlan Plain(TrialLine[] lines, Chain chain, int iteration, bool isWarmup, ref RandomStream random)
    {
        var isTurn = iteration % SelectEvery == 0;

        var shares = Array.ConvertAll(lines, line => fit.IsSettling ? 0 : ShareOf(line.Parameter, TuningOf(chain, line), isWarmup));
        if (!isTurn && random.Uniform() < shares.Sum())
        {
            return new([lines[random.Choose(shares)]], Selects: false, MovesFixed: false);
        }

        var isBusy = shares.Sum() > 0.5;
        return new([], Selects: true, MovesFixed: isBusy ? iteration % (2 * SelectEvery) == 0 : isTurn);
    }

    /// <summary>A line's claim on the sweeps of a large fit that are free for a trial.</summary>
    private double ShareOf(Parameter parameter, LineTuning tuning, bool isWarmup)
    {
        // The first three gain on the other steps in parts of the posterior that warm-up may not have reached.
        var (share, lead) =
            parameter == Parameters.InclusionRate ? (Math.Clamp(Math.Pow(ShortRidgeSpacing / tuning.Spacing, 2), 0.2, 1.2), 0.05)
            : parameter == Parameters.VarianceShape ? (0.5, 0.05)
            : parameter == Parameters.InclusionSum ? (fit.Settings.WaitsForAll ? 0.6 : 0.15, 0.05)
            : (0.25, 2);
        var isWorthIt = tuning.Tries < TriesToJudge ? isWarmup : tuning.Outruns(lead);
        return isWorthIt ? share : 0;
    }
}

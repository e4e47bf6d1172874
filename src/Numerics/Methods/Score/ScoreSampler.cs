using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Posterior;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// Samples χ by the gradient of its marginal likelihood, which the individuals estimate, so that
/// their latents do not hold it back. The other fixed effects and the levels' effects are drawn
/// exactly, given those latents.
/// </summary>
internal sealed class ScoreSampler(FitContext fit) : ISampler
{
    private const int WarmSteps = 60;
    private const int InheritedWarmSteps = 20;

    // Overrelaxation. A trend in the dates' effects trades against age and the intercepts, and
    // overshooting it halves its lag.
    private const double LevelsOverrelaxation = -0.9;

    // Nuggets leave the effects much freer, and overshooting that far would keep their squares from
    // moving.
    private const double NuggetOverrelaxation = -0.6;

    // Once in so many sweeps, ζ also moves together with the levels' effects.
    private const int Turns = 4;
    private const int RecordingGap = 4;

    // Not a factor of the turns, so that the products see each kind of sweep.
    private const int LongGap = 3;
    private const int ManyIndividuals = 500;

    // In the log of the errors' variance, for one step of the climb.
    private const double FastFall = 0.02;
    private const double LargeShape = 30;

    // No parameter has any prior mass this far out on the vector's scale.
    private const double Divergence = 50;

    private readonly Parameter[] _members = Chart.MembersOf(fit.Model);

    public bool IsWarm =>
        Array.TrueForAll(fit.State.Chains, chain =>
            chain.Langevin is { } state
            && state.Steps >= (state.InheritedSweeps > 0 ? InheritedWarmSteps : WarmSteps)
        );

    /// <summary>
    /// The standard error of ψ at zero, for M individuals of n rows, is √(2/M)/n. That of f
    /// near 2 is a few times one over the root of the rows. The counts are known once the fit has
    /// begun.
    /// </summary>
    private ParameterVector Vector =>
        field ??= new(
            fit.Model,
            fit.Priors,
            new()
            {
                [Parameters.InterceptVariance] =
                    Math.Sqrt(2.0 * fit.State.Individuals) / fit.State.Rows,
                [Parameters.Df] = Parameters.Df.Low + 2 / Math.Sqrt(fit.State.Rows),
            }
        );

    private DrawSchedule Schedule => new(fit.State.DrawCapacity);

    /// <inheritdoc cref="SelfCheck.Doubt"/>
    /// <param name="hasMixed">Whether the stopping rule holds.</param>
    public string? Doubt(bool hasMixed) =>
        SelfCheck.Doubt(
            Array.ConvertAll(fit.State.Chains, chain => chain.Langevin!),
            fit.PhaseLength,
            _members,
            parameter => hasMixed && fit.Settings.WaitsFor(parameter, fit.Model)
        );

    public async Task<bool> Sweep()
    {
        var sweep = fit.State.Phase == Phase.Warmup ? -1 : fit.PhaseLength;
        foreach (var (index, chain) in fit.State.Chains.Index())
        {
            if (!await Sweep(new(fit, chain, index), chain.Langevin ??= new(), sweep))
            {
                return false;
            }
        }

        return true;
    }

    /// <param name="sweep">Its number after warm-up, or −1.</param>
    private async Task<bool> Sweep(ChainDriver chain, LangevinState state, int sweep)
    {
        var start = chain.Population;

        // A draw of ζ with β integrated out leaves β behind, and the levels need it or its nuggets.
        // So they take turns.
        var fixedStep =
            chain.Effects.Length == 0 || state.Sweeps % 2 == 0 ? new FixedStep(chain, state) : null;
        var movesFixed = state.Sweeps % Turns == Turns - 1;
        var keeping = IsRecorded(sweep) ? chain.Keeping : Keeping.None;
        var detail =
            sweep % ProductsGap(sweep) == 0 || state.Gains is []
                ? ScoreDetail.Products
                : ScoreDetail.Total;
        var round =
            fixedStep is null && SpreadFactor(state.Sweeps) is { } factor
                ? new LevelScoreRound
                {
                    Keeping = keeping,
                    Detail = detail,
                    SavesMemory = Schedule.IsShortOfRoom,
                    Factor = factor,
                    MovesFixed = movesFixed,
                }
                : new ScoreRound
                {
                    Keeping = keeping,
                    Detail = detail,
                    SavesMemory = Schedule.IsShortOfRoom,
                    Regresses = fixedStep is not null,
                    MoreByLevel = fixedStep?.Columns ?? [],
                };
        var answer = chain.Run(round);
        var chart = new Chart(Vector, _members, start);
        var sums = await answer;
        var draws = new DrawSums(sums);
        var errors = new ErrorGrid(draws, round.LawOf(fit.Model), bound: null);
        var step = Step(state, chart, start, new(sums), sweep);
        if (
            !double.IsFinite(draws.Totals.Objective + draws.ErrorGrid.Sum())
            || !Simd.Plus(chart.Point, 1, step).All(place => Math.Abs(place) < Divergence)
        )
        {
            return false;
        }

        round.Log(fit, draws, errors);
        if (fixedStep is not null)
        {
            fixedStep.Draw(new(sums));
        }
        else if (round is LevelScoreRound own)
        {
            chain.Move(
                LevelSweep.Draw(
                    chain,
                    own.Factor,
                    sums.Arrays[^1],
                    new ScoreSums(sums).Regression,
                    chain.IsWarmup ? 0 : NuggetOverrelaxation
                )
            );
        }
        else
        {
            await LevelSweep.Run(chain, movesFixed, chain.IsWarmup ? 0 : LevelsOverrelaxation);
        }

        // The levels may have moved the intercept too. The next score round works every residual
        // out again.
        chain.EndSweep(Vector.Shifted(chain.Population, _members, step), ErrorShift.None);
        chain.FollowMeanSigma(start, draws.Totals);
        CentreRegression.Move(chain, draws.CentreRegression);
        return true;
    }

    /// <summary>
    /// Neighbouring draws of an individual are much alike, and recording one costs a fifth of a
    /// sweep. So the running moments take the draws that are kept, and every few of the others.
    /// </summary>
    private bool IsRecorded(int sweep) =>
        sweep >= 0 && (sweep % RecordingGap == 0 || Schedule.SlotOf(sweep) >= 0);

    /// <summary>
    /// Over many individuals, the products hardly change from one sweep to the next.
    /// </summary>
    private int ProductsGap(int sweep) =>
        sweep < 0 || fit.State.Individuals < ManyIndividuals ? 1 : LongGap;

    /// <summary>
    /// The factor that a sweep draws from its nuggets, or null to draw each given β. Nuggets are no
    /// help where an individual has many rows of a level, so any such factor leaves them every
    /// other turn.
    /// </summary>
    private int? SpreadFactor(int sweep)
    {
        int[] spread =
        [
            .. Enumerable
                .Range(0, fit.State.Nestings.Length)
                .Where(factor => fit.State.Nestings[factor].IsSpread),
        ];
        var isLate = sweep % Turns == Turns - 1;
        return spread.Length == 0 || (isLate && spread.Length < fit.State.Nestings.Length)
            ? null
            : spread[(sweep / Turns + (isLate ? 1 : 0)) % spread.Length];
    }

    /// <returns>The change in the vector.</returns>
    private double[] Step(
        LangevinState state,
        Chart chart,
        Population chi,
        ScoreSums sums,
        int sweep
    )
    {
        var geometry = new Geometry(state, chart, sums, ScaleInformation(chi), ProductsGap(sweep));
        if (sweep >= 0)
        {
            SelfCheck.Add(state, sweep, chart.Point, geometry.Gradient);
        }

        var random = fit.NewStream(nameof(Langevin));
        var step = Langevin.Step(state, geometry, sweep < 0, random);
        if (state.Steps == 0 && fit.Model.Row.Outcome is null)
        {
            FollowFall(step, chi.VarianceShape);
        }

        return step;
    }

    /// <summary>
    /// The information about λ, up to a factor. What rows say of a column between individuals,
    /// their σ shares with the prior.
    /// </summary>
    private double[] ScaleInformation(Population chi)
    {
        var rows = (double)fit.State.Rows / fit.State.Individuals;
        return fit.Model.Row.Scale?.Information(
            1,
            fit.Model.HasCommonScale ? 1 : BlockScores.PriorShare(chi.VarianceShape, rows)
        )
            ?? [];
    }

    /// <summary>
    /// While the errors' variance falls fast, every σ is far too large alike. That would send a to
    /// its bound, a long way back, and let κ take either sign. And ψσ² starts as far too large as
    /// σ² does, so it falls too.
    /// </summary>
    private void FollowFall(double[] step, double shape)
    {
        var fall = step[Array.IndexOf(_members, Parameters.ErrorVariance)];
        if (fall > -FastFall)
        {
            return;
        }

        if (fit.Model.Own.HasIntercept)
        {
            step[Array.IndexOf(_members, Parameters.InterceptVariance)] += fall;
        }
        foreach (var slope in fit.Model.Own.SigmaSlopes?.Parameters() ?? [])
        {
            step[Array.IndexOf(_members, slope)] = 0;
        }

        var at = Array.IndexOf(_members, Parameters.VarianceShape);
        if (at >= 0 && shape > LargeShape)
        {
            step[at] = Math.Min(step[at], 0);
        }
    }
}

using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// The population's side of one sweep of a list. It has the steps of a <see cref="GibbsSweep"/>,
/// but each is a proposal, which the individuals follow by a <see cref="TruncatedTransport"/> and
/// the exact likelihood accepts or refuses.
/// </summary>
internal sealed class TruncatedSweep(ChainDriver chain, Direction[] directions)
{
    private const int FixedEvery = 5;
    private const int Leaps = 4;
    private const double ShortestLeap = 0.2;
    private const double TimidShare = 0.25;
    private const double Timid = 0.9;

    private readonly FitContext _fit = chain.Fit;
    private readonly RandomStream _random = chain.Fit.NewStream();

    // Those of a round at the present χ, or null if anything has moved since.
    private Sums? _here;

    private Population Chi => chain.Population;

    public async Task Run()
    {
        for (var factor = 0; factor < chain.Effects.Length; factor++)
        {
            await new TruncatedLevels(chain, factor).Run(Overrelaxation());
        }

        // ζ mixes well, and its step is the dearest.
        if (_fit.IsSmall || chain.Iteration % FixedEvery == 0 || chain.IsWarmup)
        {
            await NewtonStep(
                () => new TruncatedFixedRound(),
                (chi, sums) => JointRegression.Of(_fit, sums.Arrays[0], chi),
                point => JointRegression.With(Chi, point),
                Change.Fixed
            );
            await LeapFixed();
        }

        chain.Move(SmoothMove.GivenFixed(_fit, Chi, _random));

        if (_fit.Model.Row.Scale is { } scale)
        {
            await MoveScaleEffects(scale);
        }

        await MoveVariances();
        var end = await SweepEnd.Draw(
            chain,
            new TruncatedDrawRound { Keeping = chain.Keeping, LearnsWeights = chain.IsWarmup }
        );
        Conditionals.MoveInclusion(chain, end.Sums.Sizes, _random);
        CentreRegression.Move(chain, end.Sums.CentreRegression);
        end.Conclude(_random);
    }

    private double Overrelaxation() => _random.Uniform() < TimidShare ? Timid : 0;

    /// <summary>
    /// A random walk of one effect at a time, on the scale of its prior. The effect of a rare level
    /// has a long tail, away from the mark, where the Newton step's curvature is far too high.
    /// </summary>
    private async Task LeapFixed()
    {
        var leaps = _fit.Priors.Fixed.Directions;
        for (var leap = 0; leap < Math.Min(Leaps, leaps.Length); leap++)
        {
            // The chance of each is inverse to its squared length, since a short one changes few
            // rows.
            var chosen = leaps.MinBy(one => Simd.Dot(one, one) * _random.Exponential());
            var length = Math.Pow(ShortestLeap, _random.Uniform()) * _random.Normal();
            await Walk(
                nameof(LeapFixed),
                Chi with
                {
                    Fixed = Simd.Plus(Chi.Fixed, length, chosen),
                },
                Change.Residuals
            );
        }
    }

    private Task MoveScaleEffects(ScaleTerm term)
    {
        const string Name = nameof(TruncatedScaleEffectRound.MeanPerLogScale);
        var meanPerLogScale = chain.Learnt(Name);
        return NewtonStep(
            () => new TruncatedScaleEffectRound { MeanPerLogScale = meanPerLogScale },
            (chi, sums) =>
            {
                chain.Learn(Name, TruncatedScaleEffectRound.EstimateMeanPerLogScale(sums));
                return TruncatedScaleEffectRound.Approximate(_fit, chi, sums);
            },
            point => TruncatedScaleEffectRound.MoveTo(Chi, point, term, meanPerLogScale),
            Change.Transport
        );
    }

    /// <summary>
    /// Random walks along the exact sampler's directions. Those of a and of the states are slow,
    /// and so have every sweep.
    /// </summary>
    private async Task MoveVariances()
    {
        var own = _fit.Model.Own;
        Parameter[] slow = [Parameters.VarianceShape, .. own.StateParameters];
        Parameter[] kinds =
        [
            Parameters.InterceptVariance,
            Parameters.SlabVariance,
            ParameterList.SlopeVariances.Kind,
        ];
        var carried = Array.FindAll(directions, one =>
            slow.Contains(one.Parameter) || kinds.Contains(one.Parameter.Kind)
        );
        var lucky = carried[_random.Below(carried.Length)];
        foreach (
            var direction in carried.Where(one =>
                one == lucky || slow.Contains(one.Parameter) || _fit.IsSmall
            )
        )
        {
            await Walk(direction, Change.Transport);
        }

        // Nothing else moves the states' parameters with the states held: the last alone, and then
        // all together.
        foreach (var term in own.States)
        {
            Parameter[] all = [.. term.Parameters()];
            await Walk(
                Direction.Along(_fit.Vector, all[^1]) with
                {
                    Name = $"{all[^1]}, held",
                },
                Change.None
            );
            await Walk(
                Direction.Along(_fit.Vector, all) with
                {
                    Name = $"{all[0]} and the rest, held",
                },
                Change.None
            );
        }
    }

    private Task Walk(Direction direction, Change change) =>
        Walk(
            direction.Name,
            direction.Move(Chi, chain.StepSize(direction.Name) * _random.Normal()),
            change
        );

    private async Task Walk(string name, Population proposal, Change change)
    {
        var here = await Here(new());
        var there = await Propose(new(), proposal, change);
        var ofVolume =
            change == Change.None
                ? (
                    here.Totals<TruncatedTotals>().LogVolume
                    - there.Totals<TruncatedTotals>().LogVolume
                ) / 2
                : 0;
        if (
            chain.Accepts(
                name,
                LogPosterior(proposal, there) - LogPosterior(Chi, here) + ofVolume,
                _random
            )
        )
        {
            Accept(proposal, change);
        }
    }

    /// <summary>
    /// Metropolis–Hastings for some coefficients, with a proposal from the normal approximation
    /// that a round gives.
    /// </summary>
    /// <param name="moveTo">The present χ with other values of those coefficients.</param>
    private async Task NewtonStep(
        Func<TruncatedRound> newRound,
        Func<Population, Sums, LocalNormal?> approximate,
        Func<double[], Population> moveTo,
        Change change
    )
    {
        _here = null;
        if (Approximate(Chi, await Here(newRound())) is not { } here)
        {
            return;
        }

        var overrelaxation = Overrelaxation();
        var climbs = chain.IsWarmup && here.IsFarAway;
        var proposal = moveTo(
            climbs ? here.Uphill(1 - overrelaxation) : here.Draw(overrelaxation, _random)
        );
        if (
            Approximate(proposal, await Propose(newRound(), proposal, change)) is { } there
            && (
                climbs
                    ? there.Value > here.Value
                    : _random.Accepts(here.LogAcceptance(there, overrelaxation))
            )
        )
        {
            Accept(proposal, change);
        }

        LocalNormal? Approximate(Population chi, Sums sums) =>
            approximate(chi, sums) is { } normal
                ? normal with
                {
                    Value = LogPosterior(chi, sums),
                }
                : null;
    }

    private async Task<Sums> Here(TruncatedRound round) => _here ??= await chain.Run(round);

    private Task<Sums> Propose(TruncatedRound round, Population proposal, Change change) =>
        chain.Propose(round, proposal, chain.Effects, new(change, Before: Chi));

    private void Accept(Population proposal, Change change)
    {
        chain.Move(proposal, change == Change.None ? PendingChange.None : new(change, Before: Chi));
        _here = null;
    }

    private double LogPosterior(Population chi, Sums sums) =>
        sums.Totals<TruncatedTotals>().LogDensity
        + _fit.Vector.LogPrior(chi)
        + _fit.State.Individuals
            * (
                chi.VarianceShape * Math.Log(chi.VarianceScale) - Special.GammaLn(chi.VarianceShape)
            );
}

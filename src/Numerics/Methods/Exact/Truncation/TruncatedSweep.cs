using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// The population's side of one sweep of truncated data. Each step is Metropolis–Hastings on the
/// exact likelihood.
/// </summary>
internal sealed class TruncatedSweep(ChainDriver chain)
{
    // Up to so many rows, a round's arithmetic costs little more than its messages.
    private const int SmallRows = 3000;

    private const int FixedEvery = 5;
    private const int Leaps = 4;
    private const double ShortestLeap = 0.2;
    private const double WantedAcceptance = 0.44;
    private const double TimidShare = 0.25;
    private const double Timid = 0.9;

    // Part of the seed of this sweep's own stream.
    private const string StreamName = "ListMoves";

    private readonly FitContext _fit = chain.Fit;
    private RandomStream _random = chain.Fit.NewStream(StreamName);

    private Population Population => chain.Population;

    private double FixedPrecision => Math.Pow(_fit.Priors[Parameters.FixedEffects].Numbers[0], -2);

    public async Task Run()
    {
        var random = _fit.NewStream();

        // ζ mixes well, and its step is the dearest.
        if (
            _fit.State.Rows <= SmallRows
            || _fit.State.Iterations % FixedEvery == 0
            || chain.IsWarmup
        )
        {
            await MoveFixed();
            await LeapFixed();
        }

        for (var factor = 0; factor < chain.Effects.Length; factor++)
        {
            await MoveLevels(factor);
        }

        if (_fit.Model.Scale is not null)
        {
            await MoveScaleEffects();
        }

        var directions = ScaleDirection.Of(_fit.Model);
        var lucky = _random.Below(directions.Count);
        foreach (
            var direction in directions.Where(
                (direction, at) => at == lucky || direction.IsSlow || _fit.State.Rows <= SmallRows
            )
        )
        {
            await MoveScale(direction);
        }

        var end = await SweepEnd.Draw(
            chain,
            new TruncatedDrawRound { Keeping = chain.Keeping, LearnsWeights = chain.IsWarmup }
        );
        chain.Move(new Conditionals(_fit).Inclusion(Population, new(end.Sums.Sizes), ref random));
        chain.Move(CentreRegression.Draw(_fit, Population, end.Sums.CentreRegression));
        end.Conclude(ref random);
    }

    private double Overrelaxation() => _random.Uniform() < TimidShare ? Timid : 0;

    private Task MoveFixed() =>
        NewtonStep(
            () => new TruncatedFixedRound(),
            ApproximateFixed,
            point => JointRegression.With(Population, point),
            new(Change.Fixed)
        );

    /// <summary>
    /// A random walk of one effect at a time, on the scale of its prior. The effect of a rare level
    /// has a long tail, away from the mark, where the Newton step's curvature is far too high.
    /// </summary>
    private async Task LeapFixed()
    {
        var directions = _fit.Priors.Fixed.Directions;
        var change = new PendingChange(Change.Residuals);
        double? here = null;
        for (var leap = 0; leap < Math.Min(Leaps, directions.Length); leap++)
        {
            here ??= LogPosterior(Population, await chain.Run(new TruncatedLikelihoodRound()));
            double[] point = [.. Population.Fixed];
            Simd.AddScaled(
                point,
                Math.Pow(ShortestLeap, _random.Uniform()) * _random.Normal(),
                FavouringShort(directions)
            );
            var proposal = Population with { Fixed = point };
            var there = LogPosterior(
                proposal,
                await chain.Propose(new TruncatedLikelihoodRound(), proposal, chain.Effects, change)
            );
            if (-_random.Exponential() < there - here)
            {
                chain.Move(proposal, change);
                here = null;
            }
        }

        double LogPosterior(Population chi, Sums sums) =>
            sums.Scalars[0] + _fit.Priors.LogDensityOfFixed(chi, _fit.Model);
    }

    /// <summary>
    /// One of them, with a chance inverse to its squared length. A short one changes few rows.
    /// </summary>
    private double[] FavouringShort(double[][] directions)
    {
        var waits = Array.ConvertAll(directions, direction =>
            Simd.Dot(direction, direction) * _random.Exponential()
        );
        return directions[Array.IndexOf(waits, waits.Min())];
    }

    private Task MoveScaleEffects()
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
            point =>
                TruncatedScaleEffectRound.MoveTo(
                    Population,
                    point,
                    _fit.Model.Scale!,
                    meanPerLogScale
                ),
            new(Change.Transport, Before: Population)
        );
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
        PendingChange change
    )
    {
        if (approximate(Population, await chain.Run(newRound())) is not { } here)
        {
            return;
        }

        var overrelaxation = Overrelaxation();
        var climbs = chain.IsWarmup && here.IsFarAway;
        var proposal = moveTo(
            climbs
                ? here.Uphill(overrelaxation == 0 ? 1 : 1 - Timid)
                : here.Propose(overrelaxation, ref _random)
        );
        if (
            approximate(proposal, await chain.Propose(newRound(), proposal, chain.Effects, change))
                is { } there
            && (
                climbs
                    ? there.Value > here.Value
                    : -_random.Exponential() < here.LogAcceptance(there, overrelaxation)
            )
        )
        {
            chain.Move(proposal, change);
        }
    }

    private LocalNormal? ApproximateFixed(Population chi, Sums sums)
    {
        var point = JointRegression.Coefficients(chi);
        var size = point.Length;
        var products = JointRegression.Products(_fit, sums.Arrays[0], chi);
        var gradient = products[(size * (size + 1))..^1];
        var precision = new double[size * size];
        for (var row = 0; row < size; row++)
        {
            Array.Copy(products, row * (size + 1), precision, row * size, size);
            precision[row * (size + 1)] += row < chi.Fixed.Length ? FixedPrecision : 0;
        }

        Simd.AddScaled(gradient, -FixedPrecision, chi.Fixed);
        var logPrior =
            _fit.Priors.LogDensityOfFixed(chi, _fit.Model)
            + _fit.Priors.LogDensityOfSigmaSlopes(chi);
        return LocalNormal.Of(point, sums.Scalars[0] + logPrior, gradient, precision);
    }

    /// <summary>
    /// Each effect by itself, then all in proportion with their spread, then the spread alone, and
    /// last their mean against the intercept.
    /// </summary>
    private async Task MoveLevels(int factor)
    {
        var parameter = _fit.Model.GroupParameters[factor];
        var sums = await chain.Run(new TruncatedLevelRound { Factor = factor });
        var steps = new LevelSteps(
            sums.Arrays[^1],
            chain.Effects[factor],
            parameter.Read(Population)
        );
        var proposed = steps.Propose(Overrelaxation(), ref _random);
        var effects = steps.Decide(await LevelSteps.SumsAt(chain, factor, proposed), ref _random);

        var stretch = Math.Exp(StepSize(parameter.Name) * _random.Normal());
        var stretched = Array.ConvertAll(effects, effect => effect * stretch);
        var variance = parameter.Read(Population);
        var gain =
            LevelSteps.Total(await LevelSteps.SumsAt(chain, factor, stretched)) - steps.Value;
        if (
            Accepts(
                parameter.Name,
                gain
                    + _fit.Priors.LogDensityOnScale(parameter, variance * stretch * stretch)
                    - _fit.Priors.LogDensityOnScale(parameter, variance)
            )
        )
        {
            effects = stretched;
            variance *= stretch * stretch;
        }

        var given = _fit.Priors.Fixed.AlongIntercept(Population.Fixed);
        var precision = effects.Length / variance + FixedPrecision + given.Precision;
        var rise =
            (effects.Sum() / variance - FixedPrecision * Population.Fixed[0] + given.Slope)
                / precision
            + _random.Normal() / Math.Sqrt(precision);
        effects = chain.Effects[factor] = Array.ConvertAll(effects, effect => effect - rise);
        var chi = parameter.Move!(
            Population.Raised(rise),
            Conditionals.Variance(
                variance,
                _fit.Priors[parameter],
                effects.Length,
                Simd.Dot(effects, effects),
                ref _random
            )
        );
        chain.Move(
            LevelMove.RecentreChildren(_fit, chi, chain.Effects, factor, ref _random),
            new(Change.Effects, factor)
        );
    }

    private async Task MoveScale(ScaleDirection direction)
    {
        var candidate = direction.Along(
            Population,
            StepSize(direction.Name) * _random.Normal(),
            _fit.Model
        );
        var gain = direction.LogPrior(candidate, _fit) - direction.LogPrior(Population, _fit);
        if (double.IsFinite(gain))
        {
            gain += (
                await chain.Run(
                    new TruncatedScaleRound
                    {
                        Candidate = candidate,
                        Transports = direction.Transports,
                    }
                )
            ).Scalars[0];
        }

        if (Accepts(direction.Name, gain))
        {
            chain.Move(
                candidate,
                direction.Transports
                    ? new(Change.Transport, Before: Population)
                    : PendingChange.None
            );
        }
    }

    private double StepSize(string name) => chain.TuningOf(name).StepSize;

    private bool Accepts(string name, double logRatio)
    {
        var accepts = -_random.Exponential() < logRatio;
        chain.Tune(name, (accepts ? 1 : 0) - WantedAcceptance);
        return accepts;
    }
}

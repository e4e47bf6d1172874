namespace SparseLme.Numerics;

/// <summary>The population's steps for truncated data, up to the round in which the individuals draw. Each is Metropolis–Hastings on the exact likelihood.</summary>
internal sealed class TruncatedSweep(FitContext fit, int index, bool isWarmup)
{
    // Up to so many rows, a round's arithmetic costs little more than its messages.
    private const int SmallRows = 3000;

    private const int FixedEvery = 5;
    private const double WantedAcceptance = 0.44;
    private const double TimidShare = 0.25;
    private const double Timid = 0.9;

    private readonly Chain _chain = fit.State.Chains[index];
    private RandomStream _random = fit.NewStream(nameof(TruncatedSweep));

    public Population Population { get; private set; } = fit.State.Chains[index].Next;

    /// <summary>What the next round must tell the individuals.</summary>
    public Lag Lag { get; private set; } = new(Change.None, fit.State.Chains[index].PendingShift);

    private double FixedPrecision => Math.Pow(fit.Priors[Parameters.FixedEffects].Numbers[0], -2);

    public async Task Run()
    {
        // ζ mixes well, and its step is the dearest.
        if (fit.State.Rows <= SmallRows || fit.State.Iterations % FixedEvery == 0 || isWarmup)
        {
            await MoveFixed();
        }

        for (var factor = 0; factor < _chain.Effects.Length; factor++)
        {
            await MoveLevels(factor);
        }

        var directions = ScaleDirection.Of(fit.Model);
        var lucky = _random.Below(directions.Count);
        foreach (var direction in directions.Where((direction, at) => at == lucky || direction.IsSlow || fit.State.Rows <= SmallRows))
        {
            await MoveScale(direction);
        }
    }

    private double Overrelaxation() => _random.Uniform() < TimidShare ? Timid : 0;

    private Lag TakeLag()
    {
        var lag = Lag;
        Lag = Lag.None;
        return lag;
    }

    private async Task MoveFixed()
    {
        if (await Approximate(Population, TakeLag(), isProposal: false) is not { } here)
        {
            return;
        }

        var overrelaxation = Overrelaxation();
        var climbs = isWarmup && here.IsFarAway;
        var proposal = Population with
        {
            Fixed = climbs ? here.Uphill(overrelaxation == 0 ? 1 : 1 - Timid) : here.Propose(overrelaxation, ref _random),
        };
        var lag = Lag.None with { Change = Change.Fixed };
        if (
            await Approximate(proposal, lag, isProposal: true) is { } there
            && (climbs ? there.Value > here.Value : -_random.Exponential() < here.LogAcceptance(there, overrelaxation))
        )
        {
            Population = proposal;
            Lag = lag;
        }
    }

    private async Task<LocalNormal?> Approximate(Population chi, Lag lag, bool isProposal)
    {
        var sums = await fit.Total(
            new TruncatedFixedRound
            {
                Number = fit.NextRound(),
                Population = chi,
                Effects = _chain.Effects,
                Chain = index,
                Lag = lag,
                IsProposal = isProposal,
            }
        );
        var size = chi.Fixed.Length;
        var gradient = sums.Arrays[0][(size * (size + 1))..^1];
        var precision = new double[size * size];
        for (var row = 0; row < size; row++)
        {
            Array.Copy(sums.Arrays[0], row * (size + 1), precision, row * size, size);
            precision[row * (size + 1)] += FixedPrecision;
        }

        Simd.AddScaled(gradient, -FixedPrecision, chi.Fixed);
        return LocalNormal.Of(chi.Fixed, sums.Scalars[0] - FixedPrecision * Simd.Dot(chi.Fixed, chi.Fixed) / 2, gradient, precision);
    }

    /// <summary>Each effect by itself, then all in proportion with their spread, then the spread alone, and last their mean against the intercept.</summary>
    private async Task MoveLevels(int factor)
    {
        var parameter = fit.Model.GroupParameters[factor];
        var steps = new LevelSteps(
            await ScoreLevels(factor, _chain.Effects[factor], TakeLag()),
            _chain.Effects[factor],
            parameter.Read(Population)
        );
        var proposed = steps.Propose(Overrelaxation(), ref _random);
        var effects = steps.Decide(await ScoreLevels(factor, proposed, null), ref _random);

        var stretch = Math.Exp(StepSize(parameter.Name) * _random.Normal());
        var stretched = Array.ConvertAll(effects, effect => effect * stretch);
        var variance = parameter.Read(Population);
        var gain = LevelSteps.Total(await ScoreLevels(factor, stretched, null)) - steps.Value;
        if (
            Accepts(
                parameter.Name,
                gain
                    + fit.Priors.LogDensityOnScale(parameter, variance * stretch * stretch)
                    - fit.Priors.LogDensityOnScale(parameter, variance)
            )
        )
        {
            effects = stretched;
            variance *= stretch * stretch;
        }

        var precision = effects.Length / variance + FixedPrecision;
        var rise = (effects.Sum() / variance - FixedPrecision * Population.Fixed[0]) / precision + _random.Normal() / Math.Sqrt(precision);
        effects = _chain.Effects[factor] = Array.ConvertAll(effects, effect => effect - rise);
        Population = parameter.Move!(
            Population.Raised(rise),
            Conditionals.Variance(variance, fit.Priors[parameter], effects.Length, Simd.Dot(effects, effects), ref _random)
        );
        Population = LevelMove.RecentreChildren(fit, Population, _chain.Effects, factor, ref _random);
        Lag = new(Change.Level, ErrorShift.None, factor);
    }

    /// <param name="lag">Null for a proposal.</param>
    private async Task<double[]> ScoreLevels(int factor, double[] effects, Lag? lag) =>
        (
            await fit.TotalByLevel(
                new TruncatedLevelRound
                {
                    Number = fit.NextRound(),
                    Population = Population,
                    Effects = [.. _chain.Effects[..factor], effects, .. _chain.Effects[(factor + 1)..]],
                    Chain = index,
                    Lag = lag ?? new(Change.Level, ErrorShift.None, factor),
                    IsProposal = lag is null,
                    Factor = factor,
                }
            )
        ).Arrays[^1];

    private async Task MoveScale(ScaleDirection direction)
    {
        var candidate = direction.Along(Population, StepSize(direction.Name) * _random.Normal());
        var gain = direction.LogPrior(candidate, fit) - direction.LogPrior(Population, fit);
        if (double.IsFinite(gain))
        {
            gain += (
                await fit.Total(
                    new TruncatedScaleRound
                    {
                        Number = fit.NextRound(),
                        Population = Population,
                        Effects = _chain.Effects,
                        Chain = index,
                        Lag = TakeLag(),
                        Candidate = candidate,
                        Transports = direction.Transports,
                    }
                )
            ).Scalars[0];
        }

        if (Accepts(direction.Name, gain))
        {
            Lag = direction.Transports ? new(Change.Scales, ErrorShift.None, Before: Population) : Lag.None;
            Population = candidate;
        }
    }

    private StepTuning TuningOf(string name) =>
        _chain.Tunings.TryGetValue(name, out var tuning) ? tuning : StepTuning.Untried(fit.State.Individuals);

    private double StepSize(string name) => TuningOf(name).StepSize;

    private bool Accepts(string name, double logRatio)
    {
        var accepts = -_random.Exponential() < logRatio;
        if (isWarmup)
        {
            _chain.Tunings[name] = TuningOf(name).Lengthened((accepts ? 1 : 0) - WantedAcceptance);
        }

        return accepts;
    }
}

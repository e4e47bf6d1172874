namespace SparseLme.Numerics;

/// <summary>The population's side of one sweep of one chain: the levels' effects, any interweaving steps, perhaps γ, and then σ and β.</summary>
/// <param name="sweep">Its number after warm-up, or −1.</param>
internal sealed class SamplerSweep(FitContext fit, Direction[] directions, int index, int sweep)
{
    private readonly Conditionals _conditionals = new(fit);
    private readonly Chain _chain = fit.State.Chains[index];
    private Population _population = fit.State.Chains[index].Next;
    private RandomStream _random = fit.NewStream();
    private TransportMap? _transport;

    private bool _hasLatents;
    private bool _haveLevelsMoved;

    private bool IsWarmup => sweep < 0;

    /// <summary>The effects, for a round that must follow a change in them.</summary>
    private double[][] MovedEffects => _haveLevelsMoved ? _chain.Effects : [];

    public async Task Run(int iteration)
    {
        if (fit.Model.Bound is not null)
        {
            var moves = new TruncatedSweep(fit, index, IsWarmup);
            await moves.Run();
            _population = moves.Population;
            await Draw(fixedChanged: true, moves.Lag);
            return;
        }

        var chosen = SweepSchedule.Choose(fit, directions, iteration, ref _random);
        _population = await LevelSweep.Run(fit, index, _population, hasLatents: false, movesFixed: true);
        _hasLatents = _haveLevelsMoved = _chain.Effects.Length > 0;
        foreach (var direction in chosen)
        {
            await Try(direction);
        }

        var movesFixed = iteration % 3 == 0 || !fit.Model.HasConjugateScales;
        await Select(movesFixed);
        await Draw(movesFixed);
    }

    private async Task<Sums> Score(Population[] candidates, bool transportsSelection)
    {
        var sums = await fit.Total(
            new InterweavingRound
            {
                Number = fit.NextRound(),
                Population = _population,
                Effects = MovedEffects,
                Chain = index,
                Shift = _chain.PendingShift,
                Transport = _transport,
                KeepsLatents = _hasLatents,
                Rebases = _haveLevelsMoved,
                Candidates = candidates,
                TransportsSelection = transportsSelection,
            }
        );
        _haveLevelsMoved = false;
        _transport = TransportMap.Between(_population, _population, 0);
        return sums;
    }

    private async Task Try(Direction direction)
    {
        var tuning = _chain.Tunings.TryGetValue(direction.Parameter.Name, out var known) ? known : StepTuning.Untried(fit.State.Individuals);
        var move = new InterweavingStep(fit, direction, _population, tuning.StepSize, ref _random);
        var sums = await Score(move.Candidates, direction.TransportsSelection);
        var lane = move.Choose(sums.Scalars, ref _random);
        var next = move.Candidates[lane];
        if (IsWarmup)
        {
            _chain.Tunings[direction.Parameter.Name] = tuning.AfterStep(move.Spread(sums.Scalars));
        }

        _transport = TransportMap.Between(_population, next, direction.TransportsSelection ? lane : 0);
        _population = next;
    }

    /// <param name="movesFixed">Whether to move ζ, which is drawn given σ, or else a and b, if σ can be integrated out.</param>
    private async Task Select(bool movesFixed)
    {
        var round = new SelectRound
        {
            Number = fit.NextRound(),
            Population = _population,
            Chain = index,
            Shift = _chain.PendingShift,
            Transport = _transport,
            Effects = MovedEffects,
            KeepsLatents = _hasLatents,
            Rebases = _haveLevelsMoved,
            Regresses = movesFixed,
        };
        var sums = new SelectSums(await fit.Total(round));
        _transport = null;
        if (movesFixed)
        {
            var regression = new Regression(sums.Regression, _population.Fixed);
            _population = _population with { Fixed = regression.Draw(IsWarmup ? 0 : Regression.Overshoot, ref _random) };
        }
        else if (fit.Model.HasConjugateScales)
        {
            _population = VarianceMove.Step(_population, sums.VarianceGrids, fit.Priors, IsWarmup, ref _random);
        }
        _population = fit.IsSettling ? _population : _conditionals.Inclusion(_population, new(sums.Sizes), ref _random);
    }

    private async Task Draw(bool fixedChanged, Lag? lag = null)
    {
        var round = new DrawRound
        {
            Number = fit.NextRound(),
            Population = _population,
            Chain = index,
            FixedChanged = fixedChanged,
            Effects = fixedChanged ? _chain.Effects : [],
            Lag = lag,
            LearnsWeights = IsWarmup,
            Keeping = Keeping.Of(fit.State, index, sweep),
        };
        var sums = new DrawSums(await fit.Total(round));
        var law = round.LawOf(fit.Model);
        var errors = new ErrorGrid(sums, law, fit.Model.Bound);
        round.Log(fit, sums, sums.Totals.Objective + errors.LogLikelihood(law));
        Conclude(sums, errors, drawsInclusion: lag is not null);
    }

    private void Conclude(DrawSums sums, ErrorGrid errors, bool drawsInclusion)
    {
        _population = !drawsInclusion || fit.IsSettling ? _population : _conditionals.Inclusion(_population, new(sums.Sizes), ref _random);
        _population = _conditionals.Variances(_population, sums, ref _random);
        (_chain.Next, _chain.PendingShift) = new ShapeMove(fit, _population, errors, sums).Step(IsWarmup, ref _random);
    }
}

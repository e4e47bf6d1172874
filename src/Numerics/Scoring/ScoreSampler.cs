namespace SparseLme.Numerics;

/// <summary>
/// Samples χ by the gradient of its marginal likelihood, which the individuals estimate, so that their latents do not hold it back.
/// ζ and the levels' effects are drawn exactly, given those latents.
/// </summary>
internal sealed class ScoreSampler(FitContext fit) : ISampler
{
    private const int WarmSteps = 60;
    private const int ProductsEvery = 4;

    // No parameter has any prior mass this far out on the vector's scale.
    private const double Divergence = 50;

    private readonly ParameterVector _vector = new(fit.Model, fit.Priors);

    public bool IsWarm => Array.TrueForAll(fit.State.Chains, chain => chain.Langevin?.Steps >= WarmSteps);

    /// <inheritdoc cref="SelfCheck.Doubt"/>
    /// <param name="hasMixed">Whether the stopping rule holds.</param>
    public string? Doubt(bool hasMixed) =>
        SelfCheck.Doubt(
            Array.ConvertAll(fit.State.Chains, chain => chain.Langevin!),
            fit.PhaseLength,
            _vector.Members,
            parameter => hasMixed && fit.Settings.WaitsFor(parameter, fit.Model)
        );

    public async Task<bool> Sweep()
    {
        var sweep = fit.State.Phase == Phase.Warmup ? -1 : fit.PhaseLength;
        for (var chain = 0; chain < fit.State.Chains.Length; chain++)
        {
            if (!await Sweep(chain, sweep))
            {
                return false;
            }
        }

        return true;
    }

    /// <param name="sweep">Its number after warm-up, or −1.</param>
    private async Task<bool> Sweep(int index, int sweep)
    {
        var chain = fit.State.Chains[index];
        var state = chain.Langevin ??= new();
        var isWarmup = sweep < 0;

        // A draw of ζ with β integrated out leaves β behind, and the levels need it. So they take turns.
        var turn = state.Sweeps % (chain.Effects.Length == 0 ? 2 : 3);
        var round = new ScoreRound
        {
            Number = fit.NextRound(),
            Population = chain.Next,
            Effects = chain.Effects,
            Chain = index,
            Keeping = Keeping.Of(fit.State, index, sweep),
            Regresses = turn == 0,
            ReportsProducts = isWarmup || state.Instant.Length == 0 || state.Sweeps % ProductsEvery == 0,
        };
        var pending = fit.Total(round);
        var chart = new Chart(_vector, chain.Next);
        var sums = await pending;
        var (draws, law) = (new DrawSums(sums), round.LawOf(fit.Model));
        var objective = draws.Totals.Objective + new ErrorGrid(draws, law, mark: null).LogLikelihood(law);
        var point = Step(state, chart, new(sums), sweep, round.ReportsProducts);
        if (!double.IsFinite(objective) || !Array.TrueForAll(point, place => Math.Abs(place) < Divergence))
        {
            return false;
        }

        round.Log(fit, draws, objective);
        var rest = round.Regresses
            ? DrawFixed(chain.Next, new(sums), isWarmup)
            : await LevelSweep.Run(fit, index, chain.Next, hasLatents: true, movesFixed: turn == 2);
        chain.Next = _vector.At(point, rest);
        return true;
    }

    /// <returns>The next point of the vector.</returns>
    private double[] Step(LangevinState state, Chart chart, ScoreSums sums, int sweep, bool hasProducts)
    {
        if (hasProducts)
        {
            Langevin.Learn(state, chart, sums, sweep < 0 ? 1 : ProductsEvery);
        }

        var geometry = new Geometry(state, chart);
        var gradient = geometry.Blend(chart.Convert(sums.Total));
        Simd.AddScaled(gradient, 1, chart.PriorSlopes);
        if (sweep >= 0)
        {
            SelfCheck.Add(state, sweep, chart.Point, gradient);
        }

        var random = fit.NewStream(nameof(Langevin));
        double[] point = [.. chart.Point];
        Simd.AddScaled(point, 1, Langevin.Step(state, geometry, gradient, sweep < 0, ref random));
        return point;
    }

    private Population DrawFixed(Population chi, ScoreSums sums, bool isWarmup)
    {
        var random = fit.NewStream();
        return chi with { Fixed = new Regression(sums.Regression, chi.Fixed).Draw(isWarmup ? 0 : Regression.Overshoot, ref random) };
    }
}

namespace SparseLme.Analysis;

/// <summary>
/// Where something that happened lies in its forecast: the probabilities of less, and of no more.
/// They differ where results can tie.
/// </summary>
internal readonly record struct ForecastRank(double Below, double Through)
{
    /// <summary>The chance that a rank drawn among the ties is below some level.</summary>
    public double Under(double level) =>
        Through > Below ? Math.Clamp((level - Below) / (Through - Below), 0, 1)
        : Below < level ? 1
        : 0;

    /// <summary>Likewise, of being in the middle 95%.</summary>
    public double Covered => Under(0.975) - Under(0.025);
}

/// <summary>A result that a fit has not seen.</summary>
/// <param name="Value">NaN if it is censored.</param>
/// <param name="Last">Its individual's latest before the fit's cut-off.</param>
internal sealed record LaterResult(string Id, string Contest, double Value, double Last);

/// <summary>How well a fit forecast some later results of its own individuals.</summary>
internal sealed class ForecastScores
{
    private const int Draws = 1000;

    private readonly List<(LaterResult Result, PredictedRow Forecast)> _rows;

    /// <param name="results">One for each row of the input.</param>
    /// <param name="sign">Which way is better, or null to score single results alone.</param>
    public ForecastScores(StoredFit fit, NewRows input, LaterResult[] results, int? sign)
    {
        Predictions = new(fit, input, 0.95, []);
        _rows = [.. input.Usable.Select(row => (results[row], Predictions.Rows[row]!))];
        Ranks =
        [
            .. Measured.Select(row => new ForecastRank(
                row.Forecast.Cdf - row.Forecast.TieProbability / 2,
                row.Forecast.Cdf + row.Forecast.TieProbability / 2
            )),
        ];
        if (sign is not { } better)
        {
            return;
        }

        // Successes are drawn as counts, and their results are shares.
        var trials = input.Observations.Map(fit.Model.Row.TrialsOf);
        var draws = new RowDraws(fit, input, Draws, fit.Model.Seed).Values(Drawn.Result, []);
        var forecast = new Contest(Array.ConvertAll(draws, row => row ?? []), better);
        var counts = input.Usable.Zip(trials).ToDictionary();
        var happened = new Contest(
            [
                .. results.Select(
                    (result, row) => new[] { AsDrawn(result.Value * counts.GetValueOrDefault(row)) }
                ),
            ],
            better
        );
        var measured = Array.FindAll(input.Usable, row => !double.IsNaN(results[row].Value));
        Bests = fit.Map(Starter.Among(measured, _ => "", row => results[row].Id), own =>
            RankOf(happened.Scores(own.Rows, _ => 0)[0], forecast.Scores(own.Rows, _ => 0))
        );
        Podiums =
        [
            .. Starter
                .Among(
                    measured.Where(row => results[row].Contest != ""),
                    row => results[row].Contest,
                    row => results[row].Id
                )
                .GroupBy(starter => starter.Contest)
                .Where(starters => starters.Count() > Standing.PodiumPlaces)
                .SelectMany(starters =>
                    PodiumsOf(forecast, starters).Zip(PodiumsOf(happened, starters))
                ),
        ];

        double AsDrawn(double value) => fit.Model.Row.Outcome is null ? value : Math.Round(value);
    }

    public PredictionTable Predictions { get; }

    public int Count => _rows.Count;

    /// <summary>Of the results that are not censored.</summary>
    public ForecastRank[] Ranks { get; }

    /// <summary>Of each individual's best, with a higher rank for a better one.</summary>
    public ForecastRank[] Bests { get; } = [];

    /// <summary>For each starter of each contest that has more starters than places.</summary>
    public (double Chance, double Happened)[] Podiums { get; } = [];

    public double LogDensity => Mean(_rows.Select(row => row.Forecast.LogDensity));

    public double Rmse =>
        Math.Sqrt(
            Mean(Measured.Select(row => Math.Pow(row.Result.Value - row.Forecast.Fitted, 2)))
        );

    public double Coverage => Mean(Ranks.Select(rank => rank.Covered));

    /// <summary>The mean of a result less its forecast.</summary>
    public double Bias => Mean(Measured.Select(row => row.Result.Value - row.Forecast.Fitted));

    public double RmseOfLast =>
        Math.Sqrt(Mean(Measured.Select(row => Math.Pow(row.Result.Value - row.Result.Last, 2))));

    public double CoverageOfBests => Mean(Bests.Select(rank => rank.Covered));

    public double Brier => Mean(Podiums.Select(one => Math.Pow(one.Chance - one.Happened, 2)));

    private IEnumerable<(LaterResult Result, PredictedRow Forecast)> Measured =>
        _rows.Where(row => !double.IsNaN(row.Result.Value));

    private static double Mean(IEnumerable<double> values) =>
        values.Where(value => !double.IsNaN(value)).DefaultIfEmpty(double.NaN).Average();

    private static ForecastRank RankOf(double value, double[] draws)
    {
        var rounding = 1e-9 * Math.Abs(value);
        return new(
            draws.Average(draw => draw < value - rounding ? 1 : 0),
            draws.Average(draw => draw <= value + rounding ? 1 : 0)
        );
    }

    private static IEnumerable<double> PodiumsOf(Contest contest, IEnumerable<Starter> starters) =>
        Standing
            .Of([.. starters.Select(starter => contest.Scores(starter.Rows, _ => 0))])
            .Select(standing => standing.Podium);
}

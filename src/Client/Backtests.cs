namespace SparseLme;

/// <summary>The options of a backtest. Each matches a flag of <c>sparselme backtest</c>.</summary>
public sealed record BacktestOptions
{
    /// <summary>The column of dates or numbers that orders the rows.</summary>
    public required string Time { get; init; }

    /// <summary>The first cut-off, such as <c>2020-01-01</c>.</summary>
    public required string From { get; init; }

    /// <summary>The time between cut-offs, such as <c>6m</c>; by default a year, or 1.</summary>
    public string? Step { get; init; }

    /// <summary>Which way a result improves, to score each individual's best too.</summary>
    public Better? Better { get; init; }

    /// <summary>A column whose values each have their own contest, to score podiums too.</summary>
    public string? By { get; init; }

    internal BacktestSettings ToSettings() =>
        OptionTable<BacktestSettings>.Check(
            new()
            {
                Time = Time,
                From = From,
                Step = Step,
                Better = Better?.Word(),
                By = By,
            }
        );
}

/// <summary>The scores of the forecasts from one cut-off: a row of <c>sparselme backtest</c>.</summary>
public sealed class CutOffScores
{
    private readonly ForecastScores _source;

    internal CutOffScores(Period period, ForecastScores source) =>
        (From, _source) = (period.Name, source);

    /// <summary>The cut-off.</summary>
    public string From { get; }

    /// <summary>How many results were scored.</summary>
    public int Rows => _source.Count;

    /// <summary>Their mean log predictive density.</summary>
    public double LogDensity => _source.LogDensity;

    /// <summary>The root mean square of their misses.</summary>
    public double Rmse => _source.Rmse;

    /// <summary>The share inside their 95% intervals.</summary>
    public double Coverage => _source.Coverage;

    /// <summary>The mean of a result less its forecast.</summary>
    public double Bias => _source.Bias;

    /// <summary>The root mean square miss of repeating each individual's last result.</summary>
    public double RmseOfLast => _source.RmseOfLast;

    /// <summary>The share of individuals' bests inside their 95% intervals, if they were scored.</summary>
    public double? CoverageOfBests => _source.CoverageOfBests.OrNull();

    /// <summary>The Brier score of the chances of a podium, if they were scored.</summary>
    public double? Brier => _source.Brier.OrNull();
}

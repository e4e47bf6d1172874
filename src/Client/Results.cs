namespace SparseLme;

/// <summary>
/// A fixed effect or a population parameter: a row of parameters.csv. What does not apply is null.
/// </summary>
public sealed record Estimate
{
    internal Estimate(ParameterEstimate source) => Source = source;

    /// <summary>The name, such as <c>(Intercept)</c> or <c>skewness</c>.</summary>
    public string Term => Source.Term;

    /// <summary>Whether this is a fixed effect.</summary>
    public bool IsFixed => Source.IsFixed;

    /// <summary>The posterior mean, or the maximiser under the paper's algorithm.</summary>
    public double Value => Source.Estimate;

    /// <summary>The posterior standard deviation.</summary>
    public double? StandardError => Source.Error.OrNull();

    /// <summary>The lower end of the 95% interval.</summary>
    public double? Lower => Source.Low.OrNull();

    /// <summary>The upper end of the 95% interval.</summary>
    public double? Upper => Source.High.OrNull();

    /// <summary>The rank-normalised split R-hat.</summary>
    public double? Rhat => Source.Rhat.OrNull();

    /// <summary>The bulk effective sample size.</summary>
    public double? Ess => Source.Ess.OrNull();

    /// <summary>
    /// The least of the effective sample sizes of the 5% and 95% quantiles and of the standard
    /// deviation.
    /// </summary>
    public double? TailEss => Source.TailEss.OrNull();

    /// <summary>
    /// A fixed effect's linear estimate, which is of a difference of means whatever the errors'
    /// law. lme4's model has none.
    /// </summary>
    public double? MeanEstimate => Source.MeanEstimate.OrNull();

    /// <summary>The standard error of that.</summary>
    public double? MeanStandardError => Source.MeanError.OrNull();

    private ParameterEstimate Source { get; }
}

/// <summary>The prediction for one row.</summary>
public sealed record Prediction
{
    internal Prediction(PredictedRow source) => Source = source;

    /// <summary>The posterior mean of the response.</summary>
    public double Fitted => Source.Fitted;

    /// <summary>The uncertainty of that mean, without the error of a single result.</summary>
    public double StandardError => Source.Error;

    /// <summary>
    /// The lower end of the interval, which by default is for a single result. NaN if none was
    /// asked for.
    /// </summary>
    public double Lower => Source.Lower;

    /// <summary>Its upper end.</summary>
    public double Upper => Source.Upper;

    /// <summary>The log predictive density at the row's response, if it has one.</summary>
    public double? LogDensity => Source.LogDensity.OrNull();

    /// <summary>
    /// The predictive probability of a result below the row's response, if it has one.
    /// </summary>
    public double? Cdf => Source.Cdf.OrNull();

    /// <summary>Under a cumulative family, that of each category in order. Otherwise empty.</summary>
    public IReadOnlyList<double> Probabilities => Source.Probabilities;

    private PredictedRow Source { get; }
}

/// <summary>The predictions for some rows.</summary>
public sealed class Predictions
{
    internal Predictions(PredictionTable table, IEnumerable<string> warnings) =>
        (Table, Rows, Warnings) = (
            table,
            [.. table.Rows.Select(row => row is null ? null : new Prediction(row))],
            [.. warnings]
        );

    /// <summary>
    /// One for each row, in order. It is null where the row lacks a value or has a level that the
    /// fit has not seen.
    /// </summary>
    public IReadOnlyList<Prediction?> Rows { get; }

    /// <summary>What was unusual about the rows.</summary>
    public IReadOnlyList<string> Warnings { get; }

    private PredictionTable Table { get; }

    /// <summary>Writes the rows with their predictions, as <c>sparselme predict</c> does.</summary>
    public void WriteCsv(TextWriter writer)
    {
        ArgumentNullException.ThrowIfNull(writer);
        Table.Table().WriteCsv(writer);
    }
}

/// <summary>Where a running fit has got to.</summary>
public sealed record FitProgress
{
    private FitProgress(JobProgress source)
    {
        Stage = source.Stage;
        Iteration = source.Status?.Iteration ?? 0;
        Objective = source.Status?.Objective;
        LeastEss = source.Status?.LeastEss;
        Warnings = source.Warnings;
    }

    /// <summary>One of start, vb, warmup, sampling and writing.</summary>
    public string Stage { get; }

    /// <summary>How many iterations have run.</summary>
    public int Iteration { get; }

    /// <summary>The latest objective, as in trace.csv.</summary>
    public double? Objective { get; }

    /// <summary>
    /// The smallest effective sample size at the last check of the stopping rule.
    /// </summary>
    public double? LeastEss { get; }

    /// <summary>The warnings so far.</summary>
    public IReadOnlyList<string> Warnings { get; }

    internal static Action<JobProgress>? To(IProgress<FitProgress>? progress) =>
        progress is null ? null : source => progress.Report(new(source));
}

internal static class OptionalNumber
{
    public static double? OrNull(this double value) => double.IsNaN(value) ? null : value;
}

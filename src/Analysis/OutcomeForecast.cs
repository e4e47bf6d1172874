using MathNet.Numerics.Statistics;

namespace SparseLme.Analysis;

/// <summary>Predicts a binary or ordinal result, from draws of its linear predictor.</summary>
internal static class OutcomeForecast
{
    /// <summary>Those of the categories' probabilities. A binomial family needs none.</summary>
    public static string[] ColumnsOf(OutcomeTerm? outcome) =>
        outcome is { IsOrdinal: true }
            ? Array.ConvertAll(outcome.Categories, label => $".prob[{label}]")
            : [];

    /// <summary>The interval is that of the row's mean, since a result has only a few values.</summary>
    /// <param name="level">Null for no interval.</param>
    /// <param name="isLinear">Whether the mean and the interval are the linear predictor's.</param>
    public static PredictedRow Of(
        PredictiveLaw law,
        PopulationPosterior population,
        Observations rows,
        int row,
        double? level,
        bool isLinear
    )
    {
        var linear = law.Load(rows.FixedRow(row), rows.SelectableRow(row));
        var draws = Array.ConvertAll(law.Locations(), one =>
            (Law: population.OutcomeLaw(one.Draw), one.Location)
        );
        var means = Array.ConvertAll(draws, one =>
            isLinear ? one.Location : one.Law.Mean(one.Location)
        );
        var (mean, deviation) = isLinear
            ? (linear.Mean, linear.Deviation)
            : means.MeanStandardDeviation();
        var cdfs = Arrays.Of(ColumnsOf(population.Model.Row.Outcome).Length, category =>
            Cdf(new(category, 1))
        );
        var predicted = new PredictedRow(
            mean,
            deviation,
            Quantile((1 - level) / 2),
            Quantile((1 + level) / 2),
            double.NaN,
            double.NaN
        )
        {
            Probabilities = [.. cdfs.Zip(cdfs.Prepend(0), (through, below) => through - below)],
        };
        if (double.IsNaN(rows.Response[row]))
        {
            return predicted;
        }

        var outcome = population.Model.Row.OutcomeOf(rows.SelectableRow(row), rows.Response[row]);
        var log = law.LogProbability(outcome);
        var tie = Math.Exp(log);
        return predicted with
        {
            LogDensity = log,
            Cdf = Cdf(outcome) - tie / 2,
            TieProbability = tie,
        };

        double Cdf(Outcome highest) => draws.Average(one => one.Law.Cdf(highest, one.Location));

        double Quantile(double? probability) =>
            probability is { } share ? means.Quantile(share) : double.NaN;
    }
}

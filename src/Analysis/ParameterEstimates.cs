using MathNet.Numerics.Statistics;

namespace SparseLme.Analysis;

/// <summary>One row of parameters.csv. What does not apply is NaN.</summary>
/// <param name="IsWatched">Whether the stopping rule waits for it.</param>
internal sealed record ParameterEstimate(
    string Term,
    bool IsFixed,
    bool IsWatched,
    double Estimate,
    double Error,
    double Low,
    double High,
    double Rhat,
    double Ess,
    double TailEss
)
{
    /// <summary>For a fixed effect, the linear estimate of a fit that has one.</summary>
    public double MeanEstimate { get; init; } = double.NaN;

    public double MeanError { get; init; } = double.NaN;

    public string Effect => IsFixed ? "fixed" : "ran_pars";

    /// <summary>What the stopping rule compares with its target.</summary>
    public double LeastEss => Math.Min(Ess, TailEss);
}

/// <summary>The values that one parameter took, in each chain, in the units of the data.</summary>
internal sealed record ParameterSeries(string Term, bool IsFixed, bool IsWatched, double[][] Chains)
{
    public double[] Values => [.. Chains.SelectMany(chain => chain)];
}

/// <summary>Summaries of the population parameters.</summary>
internal static class ParameterEstimates
{
    public const double NormalQuantile975 = 1.959963984540054;

    public static List<ParameterSeries> Series(FitResult fit, params List<TraceRow>[] chains) =>
        [
            .. fit.Design.FixedNames.Zip(fit.Design.Units.FixedSeries(chains), (name, values) =>
                new ParameterSeries(name, true, true, values)
            ),
            .. fit
                .Model.Parameters.Where(fit.Model.IsReported)
                .Select(parameter => new ParameterSeries(
                    parameter.Name,
                    false,
                    fit.Settings.ForLoop().WaitsFor(parameter, fit.Model),
                    Array.ConvertAll(chains, rows => parameter.Series(rows, fit.Design.Units))
                )),
        ];

    /// <summary>The columns of draws.csv: the parameters, and then the spreads.</summary>
    public static List<ParameterSeries> Draws(FitResult fit) =>
        [.. Series(fit, fit.Estimating), .. Spreads.Series(fit)];

    /// <summary>What a population parameter tells a reader. Null for a fixed effect.</summary>
    public static string? MeaningOf(string term, bool isFixed, ModelSpec model) =>
        isFixed
            ? null
            : ParameterMeanings.Of(model.Parameters.First(parameter => parameter.Name == term));

    public static List<ParameterEstimate> Of(FitResult fit)
    {
        var series = Series(fit, fit.Estimating);
        var roots = Array.ConvertAll(fit.State.FixedCovarianceRoots, root =>
            fit.Design.Units.ChangeFromWorking(root)
        );
        var linear = MeanCheck.LinearEstimates(fit);
        return [.. series.Select(Estimate)];

        ParameterEstimate Estimate(ParameterSeries one, int index)
        {
            var estimate = fit.Settings.Method.KeepsDraws
                ? FromDraws(one)
                : AtMaximum(
                    one,
                    one.IsFixed
                        ? Math.Sqrt(roots.Sum(root => root[index] * root[index]))
                        : double.NaN
                );
            return index < linear.Length
                ? estimate with
                {
                    MeanEstimate = linear[index].Estimate,
                    MeanError = linear[index].Error,
                }
                : estimate;
        }
    }

    public static double[][] FixedCovariance(FitResult fit)
    {
        var units = fit.Design.Units;
        var draws = fit.PooledDraws.ConvertAll(chi => units.ChangeFromWorking(chi.Fixed));
        var mean = new double[units.EffectCount];
        draws.ForEach(draw => Simd.AddScaled(mean, 1.0 / draws.Count, draw));
        draws.ForEach(draw => Simd.AddScaled(draw, -1, mean));
        var covariance = Array.ConvertAll(mean, _ => new double[mean.Length]);
        foreach (
            var root in fit.Settings.Method.KeepsDraws
                ? draws
                : fit.State.FixedCovarianceRoots.Select(root => units.ChangeFromWorking(root))
        )
        {
            for (var row = 0; row < covariance.Length; row++)
            {
                Simd.AddScaled(
                    covariance[row],
                    root[row] / (fit.Settings.Method.KeepsDraws ? draws.Count - 1 : 1),
                    root
                );
            }
        }

        return covariance;
    }

    private static ParameterEstimate FromDraws(ParameterSeries series)
    {
        double[] sorted = [.. series.Values.Order()];
        return new(
            series.Term,
            series.IsFixed,
            series.IsWatched,
            ArrayStatistics.Mean(sorted),
            ArrayStatistics.StandardDeviation(sorted),
            SortedArrayStatistics.QuantileCustom(sorted, 0.025, QuantileDefinition.R7),
            SortedArrayStatistics.QuantileCustom(sorted, 0.975, QuantileDefinition.R7),
            Diagnostics.Rhat(series.Chains),
            Diagnostics.BulkEss(series.Chains),
            Diagnostics.TailEss(series.Chains)
        );
    }

    private static ParameterEstimate AtMaximum(ParameterSeries series, double error)
    {
        var value = series.Values[0];
        var reach = NormalQuantile975 * error;
        const double None = double.NaN;
        return new(
            series.Term,
            series.IsFixed,
            series.IsWatched,
            value,
            error,
            value - reach,
            value + reach,
            None,
            None,
            None
        );
    }
}

using MathNet.Numerics.Integration;

namespace SparseLme.Numerics.Posterior;

/// <summary>
/// A <see cref="PredictiveLaw"/> at its latest row, given that the result passes its bound.
/// </summary>
internal sealed class TruncatedLaw(PredictiveLaw law, int side, double bound)
{
    private const int MeanPoints = 16;

    private static readonly GaussLegendreRule Rule = new(0, 1, MeanPoints);

    private readonly double _logChance = law.LogTail(bound, side).Log;

    public double LogDensity(double value) => law.LogDensity(value) - _logChance;

    public double Cdf(double value) => side > 0 ? 1 - Beyond(value) : Beyond(value);

    /// <summary>
    /// By Newton's method on the log of the tail, within a bracket that bisection falls back on.
    /// </summary>
    public double Quantile(double probability)
    {
        var wanted = _logChance + Math.Log(side > 0 ? 1 - probability : probability);
        var low = 0.0;
        var high = double.PositiveInfinity;
        var distance = law.Scale;
        for (var iteration = 0; iteration < 100; iteration++)
        {
            var (log, hazard) = law.LogTail(bound + side * distance, side);
            if (Math.Abs(log - wanted) < 1e-7)
            {
                break;
            }

            low = log > wanted ? distance : low;
            high = log > wanted ? high : distance;
            var next = Math.Min(distance + (log - wanted) / hazard, 4 * distance);
            distance =
                next > low && next < high ? next
                : double.IsFinite(high) ? (low + high) / 2
                : 2 * distance;
        }

        return bound + side * distance;
    }

    /// <summary>The median, plus the integrals of the two tails from it.</summary>
    public double Mean()
    {
        var median = Quantile(0.5);
        var inner = Math.Abs(median - Quantile(side > 0 ? 0.1 : 0.9));
        var outer = Math.Abs(Quantile(side > 0 ? 0.9 : 0.1) - median);
        var reach = Math.Abs(median - bound) / (Math.Abs(median - bound) + inner);
        var total = 0.0;
        foreach (var (place, weight) in Rule.Abscissas.Zip(Rule.Weights))
        {
            total +=
                weight
                * outer
                * Beyond(median + side * outer * place / (1 - place))
                / Math.Pow(1 - place, 2);
            total -=
                weight
                * reach
                * inner
                * (1 - Beyond(median - side * inner * reach * place / (1 - reach * place)))
                / Math.Pow(1 - reach * place, 2);
        }

        return median + side * total;
    }

    private double Beyond(double value) =>
        Math.Min(Math.Exp(law.LogTail(value, side).Log - _logChance), 1);
}

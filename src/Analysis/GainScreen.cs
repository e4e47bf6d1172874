using System.Numerics.Tensors;
using MathNet.Numerics.Statistics;

namespace SparseLme.Analysis;

/// <summary>
/// Ranks individuals by the largest improvement in their excess over the population, within a span
/// of their career.
/// </summary>
/// <remarks>
/// Only lasting change counts: not form, and not the effects of other grouping factors.
/// </remarks>
internal sealed class GainScreen
{
    public const string Caveat = "A flag is a statistical surprise, and no evidence of wrongdoing.";

    private const double DefaultQuantile = 0.95;
    private const int StepsOverRange = 200;
    private const int MaxStepsOverRange = 5000;
    private const int DrawsPooled = 40;

    /// <param name="sign">1 if a higher response is better, and −1 if a lower one is.</param>
    /// <param name="threshold">Null for a high quantile of the population's gains.</param>
    public GainScreen(StoredFit fit, int sign, double span, double? threshold)
    {
        var design = fit.Snapshot.Design;
        var scale = fit.Units.ResponseScale;
        var typical = fit.Typical;
        var axis = Peaks.AxisOf(design)
            ?? throw new InputException(
                "The screen needs careers that can change for good: a term such as spline(age) before the |."
            );
        var (low, _, high) = design.Bases.Ranges[axis];
        if (span * MaxStepsOverRange < high - low)
        {
            throw new InputException(
                $"--span is too small for {axis}, which runs from {low:G6} to {high:G6}. Give at least {(high - low) / MaxStepsOverRange:G2}."
            );
        }

        // The grid's step divides the span, so that a whole span is among the windows tried.
        var reach = Math.Min(span, high - low);
        var lags = (int)Math.Ceiling(reach * StepsOverRange / (high - low));
        double[] grid =
        [
            .. Enumerable
                .Range(0, (int)((high - low) * lags / reach + 1e-9) + 1)
                .Select(step => Math.Min(low + step * reach / lags, high)),
        ];
        var gains = fit.Map(fit.Members(), member =>
        {
            var individual = fit.Load(member);
            var own = typical.Read(individual.Rows.Cells);
            var first = own.Numbers[axis].Min();
            var last = own.Numbers[axis].Max();
            var points = Array.FindAll(grid, point => point >= first && point <= last);
            var rows = typical.Of(member.Id, own).Along(axis, points);
            return Largest(
                member.Id,
                fit.TrajectoryOf(individual),
                sign * scale,
                lags,
                points,
                rows
            );
        });

        // Few draws of each individual are plenty for a quantile over all of them.
        var bar = threshold
            ?? gains
                .SelectMany(gain =>
                    gain.Draws.Where(
                        (_, draw) => draw % Math.Max(gain.Draws.Length / DrawsPooled, 1) == 0
                    )
                )
                .Select(draw => (double)draw)
                .QuantileCustom(DefaultQuantile, QuantileDefinition.R7);
        Table = new(
            ["id"],
            ["gain", "from", "to", "probability"],
            [
                .. gains
                    .OrderByDescending(gain => gain.Mean)
                    .Select(gain => new ResultRow(
                        [gain.Id],
                        gain.Mean,
                        gain.From,
                        gain.To,
                        gain.Draws.Average(draw => draw > bar ? 1 : 0)
                    )),
            ]
        );
        Note =
            $"The probability is that of a gain above {Wording.Figure(bar)} within {span:G6} of {axis}"
            + $"{(threshold is null ? $", which is the {DefaultQuantile:0%} quantile of the population's gains" : "")}. {Caveat}";
    }

    public ResultTable Table { get; }

    /// <summary>What a reader must be told with the table.</summary>
    public string Note { get; }

    /// <summary>
    /// The best window of the posterior mean, and in each draw the gain over that draw's own best
    /// window.
    /// </summary>
    private static Gain Largest(
        string id,
        Trajectory trajectory,
        double factor,
        int lags,
        double[] grid,
        Observations rows
    )
    {
        var count = trajectory.Population.Draws.Length;
        var means = new double[grid.Length];
        var draws = new double[grid.Length][];
        var largest = new double[count];
        var rise = new double[count];
        var best = new Gain(id, 0, double.NaN, double.NaN, []);
        for (var to = 0; to < grid.Length; to++)
        {
            means[to] = factor * trajectory.Excess(rows.SelectableRow(to), withForm: false).Mean;
            Simd.SetScaled(draws[to] = new double[count], factor, trajectory.Locations);
            for (var from = Math.Max(to - lags, 0); from < to; from++)
            {
                best =
                    means[to] - means[from] > best.Mean
                        ? new(id, means[to] - means[from], grid[from], grid[to], [])
                        : best;
                TensorPrimitives.Subtract(draws[to], draws[from], rise);
                TensorPrimitives.Max(largest, rise, largest);
            }
        }

        return best with
        {
            Draws = Array.ConvertAll(largest, value => (float)value),
        };
    }

    private sealed record Gain(string Id, double Mean, double From, double To, float[] Draws);
}

using MathNet.Numerics.Statistics;

namespace SparseLme.Analysis;

/// <summary>Where a curve peaks or is lowest, with a 95% interval.</summary>
internal sealed record TurningPoint(bool IsPeak, double At, double Low, double High)
{
    /// <summary>
    /// The mean curve's turn that is nearest to <paramref name="centre"/>, or null if it has none.
    /// Each draw is followed to its own nearby turn, since a polynomial may rise higher still at an
    /// end where the data are few.
    /// </summary>
    /// <param name="draws">For each point of the grid, the draws of the curve there.</param>
    public static TurningPoint? Find(double[] grid, double[][] draws, double centre)
    {
        var mean = Array.ConvertAll(draws, ArrayStatistics.Mean);
        var turns = Enumerable
            .Range(1, grid.Length - 2)
            .Where(point => Rise(point - 1) * Rise(point) < 0)
            .ToList();
        if (turns.Count == 0)
        {
            return null;
        }

        var at = turns.MinBy(point => Math.Abs(grid[point] - centre));
        var sign = Rise(at - 1);
        var places = Enumerable
            .Range(0, draws[0].Length)
            .Select(draw => grid[Climb(draw)])
            .ToList();
        return new(sign > 0, grid[at], places.Quantile(0.025), places.Quantile(0.975));

        int Rise(int point) => Math.Sign(mean[point + 1] - mean[point]);

        int Climb(int draw)
        {
            var point = at;
            var step = IsUphill(at, at + 1) ? 1 : -1;
            while (IsUphill(point, point + step))
            {
                point += step;
            }

            return point;

            bool IsUphill(int from, int to) =>
                to >= 0 && to < grid.Length && sign * (draws[to][draw] - draws[from][draw]) > 0;
        }
    }
}

using System.Numerics;

namespace SparseLme.Numerics.Model;

/// <summary>
/// The summed log prior of the individuals' models as a function of a₁ and b₁. It depends only on
/// three histograms: of the numbers of included, excluded and live columns.
/// </summary>
internal sealed class SizeCounts
{
    // Element j counts the individuals with more than j such columns: a rising factorial is a
    // product over j.
    private readonly double[] _included;
    private readonly double[] _excluded;
    private readonly double[] _live;
    private readonly double[] _steps;

    public SizeCounts(double[] histograms)
    {
        var length = histograms.Length / 3;
        var used = Math.Max(Array.FindLastIndex(histograms, count => count > 0) - 2 * length, 0);
        _included = Tails(0);
        _excluded = Tails(1);
        _live = Tails(2);
        _steps = Arrays.Of(_live.Length, step => (double)step);
        HasColumns = used > 0;
        HasPairs = used > 1;

        double[] Tails(int histogram)
        {
            var tails = new double[Simd.Pad(used)];
            var beyond = 0.0;
            for (var size = used; size > 0; size--)
            {
                beyond += histograms[histogram * length + size];
                tails[size - 1] = beyond;
            }

            return tails;
        }
    }

    public bool HasColumns { get; }

    /// <summary>
    /// Whether anyone has two live columns. Otherwise the data say nothing of a₁ + b₁.
    /// </summary>
    public bool HasPairs { get; }

    public static double[] NewHistograms(int selectableCount) =>
        new double[3 * (selectableCount + 1)];

    public static void Count(double[] histograms, int size, int live, double weight)
    {
        var length = histograms.Length / 3;
        histograms[size] += weight;
        histograms[length + live - size] += weight;
        histograms[2 * length + live] += weight;
    }

    public double LogPrior(double rate, double sum) =>
        Logs(_included, rate * sum) + Logs(_excluded, (1 - rate) * sum) - Logs(_live, sum);

    /// <summary>The slope of <see cref="LogPrior"/> in the rate, over the sum.</summary>
    public double RateSlope(double rate, double sum) =>
        Slopes(_included, rate * sum) - Slopes(_excluded, (1 - rate) * sum);

    public double SumSlope(double rate, double sum) =>
        rate * Slopes(_included, rate * sum)
        + (1 - rate) * Slopes(_excluded, (1 - rate) * sum)
        - Slopes(_live, sum);

    private double Logs(double[] tails, double start)
    {
        var total = Vector<double>.Zero;
        for (var at = 0; at < tails.Length; at += Simd.Width)
        {
            total +=
                new Vector<double>(tails, at)
                * Vector.Log(new Vector<double>(_steps, at) + new Vector<double>(start));
        }

        return Vector.Sum(total);
    }

    private static double Slopes(double[] tails, double start)
    {
        var total = 0.0;
        for (var step = 0; step < tails.Length; step++)
        {
            total += tails[step] / (start + step);
        }

        return total;
    }
}

namespace SparseLme.Analysis;

/// <summary>
/// The median distance of a standardised error from its law's median. Unlike a standard deviation,
/// heavy tails hardly move it.
/// </summary>
/// <remarks>It is dear, so it is interpolated between fixed nodes in asinh c and 1/f.</remarks>
internal sealed class MedianError(ErrorFamily family)
{
    private const double SkewnessStep = 0.2;
    private const double TailStep = 0.1;
    private const double MostDf = 1000;

    private readonly Dictionary<(int, int), double> _nodes = [];

    public double At(Population chi)
    {
        var x = Math.Asinh(Math.Abs(chi.Skewness)) / SkewnessStep;
        var y = 1 / chi.Df / TailStep;
        var left = (int)x;
        var low = (int)y;
        return double.Lerp(Across(low), Across(low + 1), y - low);

        double Across(int row) => double.Lerp(Node(left, row), Node(left + 1, row), x - left);
    }

    private double Node(int skewness, int tail)
    {
        if (!_nodes.TryGetValue((skewness, tail), out var size))
        {
            var cdf = new ErrorCdf(
                (family with { IsCentred = false }).Create(
                    Math.Sinh(skewness * SkewnessStep),
                    Math.Min(1 / (tail * TailStep), MostDf)
                )
            );
            var median = cdf.Quantile(0.5);
            size = _nodes[(skewness, tail)] = MathNet.Numerics.RootFinding.Brent.FindRoot(
                reach =>
                    cdf.At(median + reach).Probability - cdf.At(median - reach).Probability - 0.5,
                0,
                10,
                accuracy: 1e-6
            );
        }

        return size;
    }
}

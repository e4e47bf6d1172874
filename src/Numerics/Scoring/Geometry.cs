namespace SparseLme.Numerics;

/// <summary>What the individuals' products say of the posterior: how to take the controls from the scores, its curvature, and the noise that is left.</summary>
internal sealed class Geometry
{
    // Controls may be zero throughout, or repeat each other.
    private const double Ridge = 1e-6;

    // Against a bound the curvature comes from the slope, which the products do not see, and it averages this.
    private const double LeastCurvature = 1;

    // The variance of a noise that is new in each sweep, over that of its departure from its smoothed past.
    private const double NoiseShare = 1 - ScoreRound.Smoothing / 2;

    // For each member of the vector, the weights of the controls and of its score.
    private readonly double[][] _blends;

    /// <summary>The controls are regressed on after smoothing, since it is the noise that lasts that does harm.</summary>
    /// <param name="smoothed"><see cref="LangevinState.Products"/>.</param>
    /// <param name="fresh">This sweep's <see cref="ScoreSums.Fresh"/>, converted likewise.</param>
    public Geometry(double[] smoothed, double[] fresh, Chart chart)
    {
        const int Controls = ScoreLayout.Controls;
        var size = chart.Point.Length;
        var width = Controls + size;
        var factor = new double[Controls * Controls];
        for (var row = 0; row < Controls; row++)
        {
            Array.Copy(smoothed, row * width, factor, row * Controls, Controls);
            factor[row * (Controls + 1)] += Ridge * factor[row * (Controls + 1)] + Ridge * Ridge;
        }

        Cholesky.Factor(factor, Controls);
        _blends = new double[size][];
        for (var member = 0; member < size; member++)
        {
            var blend = _blends[member] = new double[width];
            Simd.SetScaled(blend, -1, smoothed.AsSpan((Controls + member) * width, Controls));
            Cholesky.SolveLower(factor, Controls, blend.AsSpan(0, Controls));
            Cholesky.SolveUpper(factor, Controls, blend.AsSpan(0, Controls));
            blend[Controls + member] = 1;
        }

        Curvature = Blended(smoothed);
        Noise = Blended(fresh);
        Simd.SetScaled(Noise, NoiseShare, Noise);
        for (var member = 0; member < size; member++)
        {
            Curvature[member * (size + 1)] += Math.Max(chart.PriorCurvatures[member], LeastCurvature);
        }
    }

    /// <summary>J, row by row. It counts the lasting noise too, which shortens the steps where that is large.</summary>
    public double[] Curvature { get; }

    /// <summary>The covariance of the gradient's noise in this sweep.</summary>
    public double[] Noise { get; }

    /// <summary>The scores less their regression on the controls.</summary>
    public double[] Blend(double[] converted) => Array.ConvertAll(_blends, blend => Simd.Dot(blend, converted));

    private double[] Blended(double[] products)
    {
        var size = _blends.Length;
        var result = new double[size * size];
        var carried = new double[_blends[0].Length];
        for (var member = 0; member < size; member++)
        {
            for (var row = 0; row < carried.Length; row++)
            {
                carried[row] = Simd.Dot(_blends[member], products.AsSpan(row * carried.Length));
            }

            Blend(carried).CopyTo(result, member * size);
        }

        return result;
    }
}

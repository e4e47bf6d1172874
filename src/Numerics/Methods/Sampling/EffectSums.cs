using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>
/// Σ vv′ over the individuals' draws, where v holds the intercept and the slopes over σ, and then 1
/// and 1/σ. That is all that their prior needs.
/// </summary>
internal readonly struct EffectSums(double[] values)
{
    private readonly int _size = (int)Math.Sqrt(values.Length);

    private int One => _size - 2;

    private int PerSigma => _size - 1;

    public static double[] Zeros(int slopes) => new double[(slopes + 3) * (slopes + 3)];

    [MethodImpl(Simd.Hot)]
    public void Add(SamplerState state)
    {
        Span<double> own = stackalloc double[_size];
        own[One] = 1;
        own[PerSigma] = 1 / state.Sigma;
        for (var effect = 0; effect < One; effect++)
        {
            own[effect] = state.Effect(effect) * own[PerSigma];
        }

        Simd.AddOuter(values, 1, own, own, _size);
    }

    /// <summary>Of all the effects, under Ψ.</summary>
    public double LogDensity(EffectCovariance covariance)
    {
        var squares = 0.0;
        for (var effect = 0; effect < One; effect++)
        {
            squares += WithPrecision(covariance, effect, effect);
        }

        return -(At(One, One) * covariance.LogDeterminant + squares) / 2;
    }

    /// <summary>What that gains if every intercept rises by rise · (σ − typical).</summary>
    public double LogGain(EffectCovariance covariance, double rise, double typical)
    {
        var slope =
            WithPrecision(covariance, 0, One) - typical * WithPrecision(covariance, 0, PerSigma);
        var squares =
            At(One, One) - typical * (2 * At(One, PerSigma) - typical * At(PerSigma, PerSigma));
        return -rise * (slope + rise * covariance.Precision(0, 0) * Math.Max(squares, 0) / 2);
    }

    private double At(int row, int column) => values[row * _size + column];

    /// <summary>A row of Ψ⁻¹ times a column of the sums.</summary>
    private double WithPrecision(EffectCovariance covariance, int row, int column)
    {
        var total = 0.0;
        for (var effect = 0; effect < One; effect++)
        {
            total += covariance.Precision(row, effect) * At(effect, column);
        }

        return total;
    }
}

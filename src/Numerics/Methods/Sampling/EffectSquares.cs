using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>
/// The squares of individuals' intercepts and slopes as the outputs define them, with and without
/// division by σ². The model takes erratic individuals to have large effects too. Where the data
/// disagree, Ψ times the mean σ² would overstate the effects' spread.
/// </summary>
internal static class EffectSquares
{
    public static double[] Zeros(int slopes) => new double[2 * (slopes + 1)];

    [MethodImpl(Simd.Inline)]
    public static void Add(
        Span<double> sums,
        double intercept,
        ReadOnlySpan<double> slopes,
        SlopesTerm? term,
        double perSigma
    )
    {
        for (var effect = slopes.Length; effect >= 0; effect--)
        {
            var value = effect == 0 ? intercept : slopes[effect - 1];
            intercept += effect == 0 ? 0 : value * term!.AtZero[effect - 1];
            sums[2 * effect] += value * value;
            sums[2 * effect + 1] += value * value * perSigma * perSigma;
        }
    }

    /// <summary>
    /// For the intercept and each slope, the σ² that turns its variance in Ψ into one in working
    /// units.
    /// </summary>
    public static double[] Scales(double[] sums) =>
        [.. sums.Chunk(2).Select(pair => pair[0] / pair[1])];
}

using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Solvers;

/// <summary>Decides flips of γ, and keeps count of the model's size for its prior.</summary>
internal struct InclusionOdds(Population population, int size, int live, double sigma)
{
    private readonly double _halfPrecision = 0.5 / (sigma * sigma);
    private readonly double _slabVariance = population.SlabVariance;

    // a₁ + s and b₁ + p − s.
    private double _for = population.InclusionA + size;
    private double _against = population.InclusionB + (live - size);

    /// <summary>
    /// Accepts or rejects flipping a column, and returns its new state. With s other columns
    /// selected, its odds are (a₁ + s)/(b₁ + p − 1 − s) · exp(explained/2σ²)/√(g · pivot).
    /// </summary>
    /// <param name="pivot">
    /// The column's precision, once the other included columns are taken out.
    /// </param>
    /// <param name="explained">What including it adds to u'm.</param>
    [MethodImpl(Simd.Inline)]
    public bool Decide(bool isIncluded, double pivot, double explained, RandomStream random)
    {
        var now = isIncluded ? 1.0 : 0.0;
        var othersFor = _for - now;
        var othersAgainst = _against - 1 + now;
        var inside = othersFor * Math.Exp(double.MinNative(explained * _halfPrecision, 600));
        var outside = othersAgainst * Math.Sqrt(_slabVariance * pivot);

        // A flip that was certain whenever the odds are even would make the chain periodic, hence
        // the 1.05.
        var threshold = 1.05 * random.Uniform();
        var flips =
            threshold < 1
            & threshold * (now * inside + (1 - now) * outside) < now * outside + (1 - now) * inside;
        var next = isIncluded ^ flips;
        var after = next ? 1.0 : 0.0;
        _for = othersFor + after;
        _against = othersAgainst + 1 - after;
        return next;
    }

    /// <summary>
    /// Accepts or rejects exchanging one column for another, which leaves the prior as it is.
    /// </summary>
    public readonly bool AcceptsSwap(
        double volumeRatio,
        double explainedGain,
        RandomStream random
    ) => random.Uniform() * Math.Sqrt(volumeRatio) < Math.Exp(explainedGain * _halfPrecision);
}

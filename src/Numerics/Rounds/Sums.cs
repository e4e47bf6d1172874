namespace SparseLme.Numerics;

/// <summary>The sufficient statistics of one round. Their size depends on neither rows nor individuals.</summary>
[MemoryPackable]
internal sealed partial class Sums
{
    public double[] Scalars { get; init; } = new double[(int)Sum.Count];

    /// <summary>The histograms of <see cref="SizeCounts"/>.</summary>
    public double[] Sizes { get; init; } = [];

    /// <summary>H and v for the fixed effects, as the q + 1 rows of the cross-products of X and the target.</summary>
    public double[] Regression { get; init; } = [];

    /// <summary>The weights of one <see cref="SumGrid"/> or several.</summary>
    public double[] Grid { get; init; } = [];

    [MemoryPackIgnore]
    public ref double this[Sum sum] => ref Scalars[(int)sum];

    public static double[] NewRegression(ModelSpec model) => new double[(model.FixedCount + 1) * (model.FixedCount + 1)];

    public static Sums Total(Sums[] parts)
    {
        return new()
        {
            Scalars = Add(part => part.Scalars),
            Sizes = Add(part => part.Sizes),
            Regression = Add(part => part.Regression),
            Grid = Add(part => part.Grid),
        };

        double[] Add(Func<Sums, double[]> section)
        {
            var total = new double[section(parts[0]).Length];
            foreach (var part in parts)
            {
                Simd.AddScaled(total, 1, section(part));
            }

            return total;
        }
    }
}

/// <summary>Scalar sums over individuals: of expectations in the paper's algorithm, and of draws in the sampler.</summary>
internal enum Sum
{
    Individuals,
    Rows,
    Objective,

    /// <summary>1/σ².</summary>
    Precision,

    /// <summary>log(1/σ²).</summary>
    LogPrecision,

    /// <summary>β₀²/σ².</summary>
    InterceptSquares,

    /// <summary>β²/σ², over the selected columns.</summary>
    SlabSquares,

    /// <summary>The number of selected columns.</summary>
    Size,

    /// <summary>Eρ·T₂ + Eρd²·T₀.</summary>
    LiftSquares,

    /// <summary>Eρd·T₁.</summary>
    LiftProducts,

    /// <summary>E log ρ − Eρ.</summary>
    Tails,

    /// <summary>The share of the shape of σ² that comes from the individual's own rows.</summary>
    OwnShare,
    OwnShareSquares,

    /// <summary>The weights by which window updates are shared out.</summary>
    Urgency,

    Sigma,
    PerSigma,
    InterceptPerSigma,
    InterceptPerVariance,

    /// <summary>Squares of the least-squares residuals.</summary>
    ResidualSquares,

    /// <summary>Squares of those residuals about their individual's mean.</summary>
    WithinSquares,
    WithinCubes,

    /// <summary>How many sums there are.</summary>
    Count,
}

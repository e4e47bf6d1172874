using SparseLme.Numerics.Engine;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>What a <see cref="RecordingRound"/> reports.</summary>
internal readonly struct DrawSums(Sums sums)
{
    /// <summary>How many arrays every such round has. Those of its own kind follow.</summary>
    public const int Count = 4;

    public ref DrawTotals Totals => ref sums.Totals<DrawTotals>();

    public double[] ErrorGrid => sums.Arrays[0];

    public EffectSums Effects => new(sums.Arrays[1]);

    public double[] EffectSquares => sums.Arrays[2];

    public double[] CentreRegression => sums.Arrays[3];

    /// <summary>This and the next are empty except for truncated data.</summary>
    public double[] BoundGrid => sums.Arrays[Count];

    public double[] Sizes => sums.Arrays[Count + 1];
}

/// <summary>Sums over the individuals' draws.</summary>
internal struct DrawTotals
{
    /// <summary>
    /// −Σ log σs, the part of the log likelihood that the grid of standardised errors lacks.
    /// Outcomes have no errors, and all of theirs is here.
    /// </summary>
    public double Objective;

    /// <summary>The number of selected columns.</summary>
    public double Size;

    public double Sigma;

    /// <summary>σ².</summary>
    public double Variance;

    /// <summary>1/σ².</summary>
    public double Precision;

    /// <summary>log(1/σ²).</summary>
    public double LogPrecision;

    /// <summary>β²/σ², over the selected columns.</summary>
    public double SlabSquares;
}

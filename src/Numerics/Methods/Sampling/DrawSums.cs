using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>What a <see cref="RecordingRound"/> reports.</summary>
internal readonly struct DrawSums(Sums sums)
{
    public ref DrawTotals Totals => ref sums.Totals<DrawTotals>();

    public double[] ErrorGrid => sums.Arrays[0];

    public double[] SlopeValues => sums.Arrays[1];

    public double[] EffectSquares => sums.Arrays[2];

    /// <summary>This and the next are empty except for truncated data.</summary>
    public double[] BoundGrid => sums.Arrays[3];

    public double[] Sizes => sums.Arrays[4];

    public SlopeSums Slopes(ModelSpec model) => new(SlopeValues, model.SlopeCount, Totals);
}

/// <summary>Sums over the individuals' draws.</summary>
internal struct DrawTotals
{
    /// <summary>−n log σw, the part of the log likelihood that the grid of standardised errors lacks.</summary>
    public double Objective;

    /// <summary>The number of selected columns.</summary>
    public double Size;

    /// <summary>σw.</summary>
    public double ErrorScale;

    /// <summary>w².</summary>
    public double FactorSquares;

    /// <summary>w/σ.</summary>
    public double PerSigma;

    /// <summary>1/σ².</summary>
    public double Precision;

    /// <summary>log(1/σ²).</summary>
    public double LogPrecision;

    /// <summary>β₀w/σ.</summary>
    public double InterceptPerSigma;

    public double InterceptPerVariance;

    /// <summary>β₀²/σ².</summary>
    public double InterceptSquares;

    /// <summary>β²/σ², over the selected columns.</summary>
    public double SlabSquares;
}

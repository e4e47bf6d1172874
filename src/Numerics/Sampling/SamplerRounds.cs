namespace SparseLme.Numerics;

/// <summary>
/// Draws γ. With β integrated out, it reports either the regression for ζ
/// or what a <see cref="VarianceMove"/> needs.
/// </summary>
[MemoryPackable]
internal sealed partial class SelectRound : LatentRound
{
    public bool Regresses { get; init; }

    public override Sums Begin(Workspace workspace, int shard) =>
        new(
            [],
            [
                SizeCounts.NewHistograms(workspace.Model.SelectableCount),
                Regresses ? workspace.NewRegression() : [],
                Regresses || !workspace.Model.HasConjugateScales ? [] : VarianceMove.NewGrids(),
            ]
        );

    public override void Advance(Individual individual, Workspace workspace, ref RandomStream random) =>
        workspace.Sampler.Select(individual, this, workspace, ref random);
}

/// <summary>What a <see cref="SelectRound"/> reports.</summary>
internal readonly struct SelectSums(Sums sums)
{
    /// <summary>The histograms of <see cref="SizeCounts"/>.</summary>
    public double[] Sizes => sums.Arrays[0];

    public double[] Regression => sums.Arrays[1];

    public double[] VarianceGrids => sums.Arrays[2];
}

/// <summary>The end of every sweep: σ and β. It reports their sums, and the standardised errors on an <see cref="ErrorGrid"/>.</summary>
[MemoryPackable]
internal sealed partial class DrawRound : RecordingRound
{
    public bool FixedChanged { get; init; }

    /// <summary>For truncated data, whose individuals take all their steps in this round.</summary>
    public Lag? Lag { get; init; }

    /// <summary>Whether they also learn the weights of a <see cref="TruncatedTransport"/>.</summary>
    public bool LearnsWeights { get; init; }

    public override Sums Begin(Workspace workspace, int shard)
    {
        var bounds = new double[Lag is null ? 0 : SumGrid.Nodes];
        workspace.Bounds.Begin(bounds);
        return DrawSumsWith(workspace, bounds, Lag is null ? [] : SizeCounts.NewHistograms(workspace.Model.SelectableCount));
    }

    public override void Finish(Workspace workspace)
    {
        base.Finish(workspace);
        if (Lag is not null)
        {
            workspace.Bounds.Finish();
        }
    }

    public override void Advance(Individual individual, Workspace workspace, ref RandomStream random)
    {
        if (Lag is null)
        {
            workspace.Sampler.Draw(individual, this, workspace, ref random);
        }
        else
        {
            workspace.Truncation.Draw(individual, this, Lag, workspace, ref random);
        }
    }
}

/// <summary>What a <see cref="DrawRound"/> reports.</summary>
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

/// <summary>
/// The individuals' part of a <see cref="ShapeMove"/>: each intercept rises by <paramref name="Location"/>·σw, of which
/// <paramref name="Common"/> went to the fixed intercept, and σ is multiplied by <paramref name="Scale"/>.
/// </summary>
internal readonly record struct ErrorShift(double Location, double Common, double Scale)
{
    public static ErrorShift None => new(0, 0, 1);
}

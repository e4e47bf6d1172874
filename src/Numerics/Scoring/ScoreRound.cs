namespace SparseLme.Numerics;

/// <summary>Moves every individual on at one χ, records its draw, and asks for the sum of their scores and controls.</summary>
[MemoryPackable]
internal sealed partial class ScoreRound : RecordingRound
{
    private ScoreModel? _model;

    /// <summary>Whether to report the regression for ζ, with β integrated out.</summary>
    public bool Regresses { get; init; }

    /// <summary>Whether to report the products of each individual's vector with itself, from which the step is tuned.</summary>
    public bool ReportsProducts { get; init; }

    public ScoreModel ModelOf(ModelSpec model) => _model ??= new(model, this);

    public override Sums Begin(Workspace workspace, int shard)
    {
        var length = ScoreLayout.Length(workspace.Model);
        var products = ReportsProducts ? (length + 1) * (length + 1) : 0;
        workspace.InstantScores.Reset(length + 1);
        workspace.SmoothedScores.Reset(length + 1);
        return DrawSumsWith(workspace, new double[length], new double[products], new double[products], Regresses ? workspace.NewRegression() : []);
    }

    public override void Advance(Individual individual, Workspace workspace, ref RandomStream random) =>
        workspace.Scores.Advance(individual, this, workspace, ref random);

    /// <summary>Takes one individual's vector into its smoothed one, with some weight, and both into the sums.</summary>
    [MethodImpl(Simd.Hot)]
    public void Add(ReadOnlySpan<double> scores, Span<double> smoothed, double weight, Workspace workspace)
    {
        Simd.AddScaled(new ScoreSums(workspace.Sums).Total, 1, scores);
        Simd.SetScaled(smoothed, 1 - weight, smoothed);
        Simd.AddScaled(smoothed, weight, scores);
        if (ReportsProducts)
        {
            workspace.InstantScores.Add(1, scores, 1);
            workspace.SmoothedScores.Add(1, smoothed, 1);
        }
    }

    public override void Finish(Workspace workspace)
    {
        base.Finish(workspace);
        if (ReportsProducts)
        {
            var sums = new ScoreSums(workspace.Sums);
            workspace.InstantScores.Finish(sums.Instant);
            workspace.SmoothedScores.Finish(sums.Smoothed);
        }
    }
}

/// <summary>What a <see cref="ScoreRound"/> reports besides its <see cref="DrawSums"/>.</summary>
internal readonly struct ScoreSums(Sums sums)
{
    /// <summary>As in <see cref="ScoreLayout"/>.</summary>
    public double[] Total => sums.Arrays[3];

    /// <summary>The products of the individuals' vectors, each with a 1 at its end; or nothing.</summary>
    public double[] Instant => sums.Arrays[4];

    /// <summary>The same for the smoothed ones.</summary>
    public double[] Smoothed => sums.Arrays[5];

    public double[] Regression => sums.Arrays[6];
}

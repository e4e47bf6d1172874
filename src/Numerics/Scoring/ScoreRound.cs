namespace SparseLme.Numerics;

/// <summary>Moves every individual on at one χ, records its draw, and asks for the sum of their scores and controls.</summary>
[MemoryPackable]
internal sealed partial class ScoreRound : RecordingRound
{
    /// <summary>The weight of the latest sweep in <see cref="SamplerState.SmoothedScores"/>.</summary>
    public const double Smoothing = 0.3;

    private ScoreModel? _model;

    /// <summary>Whether to report the regression for ζ and for the scale of each factor's effects, with β integrated out.</summary>
    public bool Regresses { get; init; }

    public ScoreModel ModelOf(ModelSpec model) => _model ??= new(model, this);

    public override Sums Begin(Workspace workspace, int shard)
    {
        var length = ScoreLayout.Length(workspace.Model);
        var products = (length + 1) * (length + 1);
        Array.ForEach(workspace.ScoreProducts, kind => kind.Reset(length + 1));
        return DrawSumsWith(workspace, new double[length], new double[products], new double[products], new double[products], Regresses ? workspace.NewRegression(more: workspace.Model.LevelCounts.Length) : []);
    }

    public override void Advance(Individual individual, Workspace workspace, ref RandomStream random) =>
        workspace.Scores.Advance(individual, this, workspace, ref random);

    /// <summary>Takes one individual's vector into the sums and into its smoothed one, and overwrites it.</summary>
    [MethodImpl(Simd.Hot)]
    public static void Add(Span<double> scores, Span<double> smoothed, Workspace workspace)
    {
        Simd.AddScaled(new ScoreSums(workspace.Sums).Total, 1, scores);
        workspace.ScoreProducts[0].Add(1, scores, 1);
        Simd.AddScaled(scores, -1, smoothed);
        Simd.AddScaled(smoothed, Smoothing, scores);
        workspace.ScoreProducts[1].Add(1, scores, 1);
        workspace.ScoreProducts[2].Add(1, smoothed, 1);
    }

    public override void Finish(Workspace workspace)
    {
        base.Finish(workspace);
        var sums = new ScoreSums(workspace.Sums);
        workspace.ScoreProducts[0].Finish(sums.Instant);
        workspace.ScoreProducts[1].Finish(sums.Fresh);
        workspace.ScoreProducts[2].Finish(sums.Smoothed);
    }
}

/// <summary>What a <see cref="ScoreRound"/> reports besides its <see cref="DrawSums"/>.</summary>
internal readonly struct ScoreSums(Sums sums)
{
    /// <summary>As in <see cref="ScoreLayout"/>.</summary>
    public double[] Total => sums.Arrays[3];

    /// <summary>The products of the individuals' vectors, each with a 1 at its end.</summary>
    public double[] Instant => sums.Arrays[4];

    /// <summary>The same for their departures from their smoothed past.</summary>
    public double[] Fresh => sums.Arrays[5];

    /// <summary>The same for the smoothed vectors.</summary>
    public double[] Smoothed => sums.Arrays[6];

    public double[] Regression => sums.Arrays[7];
}

using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// Moves every individual on at one χ, records its draw, and asks for the sum of their scores and
/// controls.
/// </summary>
[MemoryPackable]
internal partial class ScoreRound : RecordingRound
{
    /// <summary>
    /// The weight of the latest sweep in <see cref="SamplerState.SmoothedScores"/>.
    /// </summary>
    public const double Smoothing = 0.3;

    private ScoreModel? _model;

    public ScoreDetail Detail { get; init; } = ScoreDetail.Products;

    /// <summary>
    /// Whether to report the regression for ζ and for the scale of each factor's effects, with β
    /// integrated out. Each factor's <see cref="LevelStretch.Column"/> is then in
    /// <see cref="ChainRound.MoreByLevel"/>.
    /// </summary>
    public bool Regresses { get; init; }

    /// <summary>Whether individuals free their own copy of whatever they lend.</summary>
    public bool SavesMemory { get; init; }

    public ScoreModel ModelOf(ModelSpec model) =>
        _model ??= new(model, Population, LawOf(model), Prior().Covariance);

    public override Sums Begin(Workspace workspace, int shard)
    {
        var length = ScoreLayout.Length(workspace.Model);
        var kinds = Detail == ScoreDetail.Products ? (int)ProductKind.Smoothed + 1 : 0;
        var regressors = RegressorsOf(workspace.Model);
        workspace.Kernel<ScoreKernel>().Enrolled.Clear();
        return DrawSumsWith(
            workspace,
            [
                new double[length],
                new double[ScoreLayout.Controls],
                new double[regressors == 0 ? 0 : (regressors + 1) * (regressors + 1)],
                ThresholdMove.Zeros(workspace.Model),
                .. Arrays.Of(kinds, _ => new double[(length + 1) * (length + 1)]),
            ]
        );
    }

    public override bool CanUse(IBorrower borrower) => borrower is ShardTeams;

    public override void Advance(Individual individual, Workspace workspace) =>
        workspace.Kernel<ScoreKernel>().Enrolled.Add(individual);

    public override void Finish(Workspace workspace)
    {
        workspace.Kernel<ScoreKernel>().Run(this, workspace);
        base.Finish(workspace);
    }

    /// <summary>How many columns its regression has.</summary>
    protected virtual int RegressorsOf(ModelSpec model) =>
        Regresses ? model.FixedCount + model.Shared.Counts.Length + model.Row.FreeThresholds : 0;
}

/// <summary>How much a <see cref="ScoreRound"/> reports of the scores.</summary>
internal enum ScoreDetail
{
    None,
    Total,

    /// <summary>And their products, from which the sampler learns its steps.</summary>
    Products,
}

/// <summary>
/// The sums of outer products that a <see cref="ScoreRound"/> reports. Each vector has a 1 at its
/// end, which gives their total too.
/// </summary>
internal enum ProductKind
{
    /// <summary>Of the vectors of half of the individuals.</summary>
    FirstHalf,
    SecondHalf,

    /// <summary>Of every vector's departure from its smoothed past.</summary>
    Fresh,
    Smoothed,
}

/// <summary>What a <see cref="ScoreRound"/> reports besides its <see cref="DrawSums"/>.</summary>
internal readonly struct ScoreSums(Sums sums)
{
    /// <summary>As in <see cref="ScoreLayout"/>.</summary>
    public double[] Total => sums.Arrays[DrawSums.Count];

    /// <summary>The part of the controls' total that is the first half's.</summary>
    public double[] ControlsOfFirstHalf => sums.Arrays[DrawSums.Count + 1];

    public double[] Regression => sums.Arrays[DrawSums.Count + 2];

    /// <summary>As <see cref="ThresholdMove.Zeros"/>.</summary>
    public double[] Gaps => sums.Arrays[DrawSums.Count + 3];

    public bool HasProducts => sums.Arrays.Length > DrawSums.Count + 4 + (int)ProductKind.Smoothed;

    public double[] this[ProductKind kind] => sums.Arrays[DrawSums.Count + 4 + (int)kind];
}

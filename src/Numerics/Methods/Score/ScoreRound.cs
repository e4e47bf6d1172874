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

    public ScoreModel ModelOf(ModelSpec model) =>
        _model ??= new(model, Population, LawOf(model), Prior().Covariance);

    public override Sums Begin(Workspace workspace, int shard)
    {
        var length = ScoreLayout.Length(workspace.Model);
        var products = ProductsIn(workspace);
        Array.ForEach(products, kind => kind.Reset(length + 1));
        return DrawSumsWith(
            workspace,
            [
                new double[length],
                NewRegression(workspace),
                .. products.Select(kind => new double[kind.Size * kind.Size]),
            ]
        );
    }

    public override void Advance(Individual individual, Workspace workspace) =>
        workspace.Kernel<ScoreKernel>().Advance(individual, this, workspace);

    /// <summary>
    /// Takes one individual's vector into the sums and into its smoothed one, and overwrites it.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void Add(
        Span<double> scores,
        Span<double> smoothed,
        bool isFirstHalf,
        Workspace workspace
    )
    {
        Simd.AddScaled(new ScoreSums(workspace.Sums).Total, 1, scores);
        if (ProductsIn(workspace) is not [_, ..] products)
        {
            return;
        }
        products[(int)(isFirstHalf ? ProductKind.FirstHalf : ProductKind.SecondHalf)]
            .Add(1, scores, 1);
        Simd.AddScaled(scores, -1, smoothed);
        Simd.AddScaled(smoothed, Smoothing, scores);
        products[(int)ProductKind.Fresh].Add(1, scores, 1);
        products[(int)ProductKind.Smoothed].Add(1, smoothed, 1);
    }

    public override void Finish(Workspace workspace)
    {
        base.Finish(workspace);
        var products = ProductsIn(workspace);
        for (var kind = 0; kind < products.Length; kind++)
        {
            products[kind].Finish(new ScoreSums(workspace.Sums)[(ProductKind)kind]);
        }
    }

    protected virtual double[] NewRegression(Workspace workspace) =>
        Regresses ? workspace.NewRegression(more: workspace.Model.Shared.Counts.Length) : [];

    private CrossProducts[] ProductsIn(Workspace workspace) =>
        Detail == ScoreDetail.Products ? workspace.Kernel<ScoreKernel>().Products : [];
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

    public double[] Regression => sums.Arrays[DrawSums.Count + 1];

    public double[] this[ProductKind kind] => sums.Arrays[DrawSums.Count + 2 + (int)kind];
}

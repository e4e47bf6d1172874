using SparseLme.Numerics.Engine;
using static SparseLme.Numerics.Basics.Fused;
using static SparseLme.Numerics.Basics.LaneMath;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// One Gibbs sweep of a block at a round's χ, with β integrated out: of the latents and γ, and then
/// of σ. It leaves the filter conditioned on them.
/// </summary>
internal sealed class BlockSweep
{
    // The two responses that pass through the filter, so that σ can be chosen afterwards.
    private const int OfResidual = 0;
    private const int OfMean = 1;
    private const int Responses = 2;

    private readonly GibbsSmoother _gibbs;
    private Lanes[] _residuals = [];
    private Lanes[] _values = [];
    private Singles[] _leans = [];
    private Lanes[] _innovations = [];
    private Lanes[] _targets = [];

    public BlockSweep()
    {
        Filter = new(System);
        _gibbs = new(Filter);
    }

    public SystemMatrices System { get; } = new();

    public ForwardFilter Filter { get; }

    public LaneRandom Random { get; } = new();

    /// <summary>This and the next two are set when a sweep begins.</summary>
    public Team Team { get; private set; } = null!;

    public BlockChain Chain { get; private set; } = null!;

    public ScoreModel Model { get; private set; } = null!;

    /// <summary>y′V⁻¹y, for the residuals y.</summary>
    public Lanes Squares { get; private set; }

    /// <summary>y′V⁻¹m, for the errors' means m given d.</summary>
    public Lanes Products { get; private set; }

    /// <summary>The innovations of y/σ − m.</summary>
    public Span<Lanes> Targets => _targets.AsSpan(0, System.StepCount);

    /// <summary>How far the value that each row stands for is from its response.</summary>
    public Lanes[] Hidden => Model.Chi.Thresholds is [] ? Chain.Beyond : _values;

    /// <summary>How many columns γ selects.</summary>
    public Singles Size
    {
        [MethodImpl(Simd.Hot)]
        get
        {
            var size = Singles.Zero;
            foreach (var included in Chain.Included)
            {
                size += included;
            }

            return size;
        }
    }

    [MethodImpl(Simd.Hot)]
    public void Run(Team team, ScoreRound round, Workspace workspace)
    {
        Team = team;
        Chain = team.Borrow(round, workspace);
        Model = round.ModelOf(workspace.Model);
        var spec = Model.Spec;
        Random.Restart(spec.Seed, team.StreamOwner, ~round.Number);
        System.Load(team.Block, spec.Own.States, Model.Prior, Chain.Included);
        LoadRows(workspace.Effects);
        if (Model.Chi.Thresholds.Length > 0)
        {
            LoadValues();
        }
        if (spec.Row.Family.HasLatents || Chain.Included.Length > 0 || spec.Row.HasHiddenValues)
        {
            Condition(isLast: false);

            // With κ, a σ that had not followed χ would shift the rows' means, and the latents
            // would take that in.
            if (Chain.IsNew.Bits() != 0 || spec.Own.SigmaSlopes is not null || spec.HasCommonScale)
            {
                DrawSigma();
            }

            FindTargets();
            var draws = new SiteDraws(this);
            _gibbs.Run(Targets, ref draws);
        }

        Condition(isLast: true);
        DrawSigma();
        FindTargets();
    }

    /// <summary>Visits each row once more, under the latents as they now stand.</summary>
    public void Visit<TVisitor>(ref TVisitor visitor)
        where TVisitor : struct, ISiteVisitor => _gibbs.Run(Targets, ref visitor);

    /// <inheritdoc cref="Solvers.SampledRow.Residual"/>
    [MethodImpl(Simd.Inline)]
    public Lanes Residual(int step) => ResidualAtZero(step) - Chain.Sigma * _leans[step].Widen();

    /// <summary>A thread keeps its buffers, which must not keep a finished fit alive.</summary>
    public void Release()
    {
        Team = null!;
        Chain = null!;
        Model = null!;
    }

    /// <summary>
    /// While σ is drawn, the residuals are those at σ = 0. Its own part of the lean goes with the
    /// errors' means.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    private Lanes ResidualAtZero(int step) =>
        Chain.Beyond.Length > 0 ? _residuals[step] + Hidden[step] : _residuals[step];

    /// <summary>Each row's residual, lean and scale under χ.</summary>
    [MethodImpl(Simd.Hot)]
    private void LoadRows(double[][] effects)
    {
        var rows = Team.Rows;
        var residuals = Simd.Scratch(ref _residuals, System.StepCount);
        var leans = Simd.Scratch(ref _leans, System.StepCount);
        var fixedEffects = Model.Chi.Fixed;
        var factors = Model.Spec.Shared.Factors.Length;
        for (var step = 0; step < residuals.Length; step++)
        {
            var inputs = rows.Inputs(step);
            var mean = Combine(inputs, fixedEffects);
            for (var factor = 0; factor < factors; factor++)
            {
                mean += rows.LevelPart(step, factor, effects[factor]);
            }

            leans[step] = Combine(rows.Leans(step), Model.SigmaSlopes);
            mean -= leans[step].Widen() * Model.SigmaCentre;
            residuals[step] = (rows.Responses[step] - mean) * System.Step(step).IsRow;

            var scale = Model.ScaleWeights is []
                ? Singles.One
                : SingleMath.Exp(Combine(inputs, Model.ScaleWeights));
            Chain.Rows[step].Scale = rows.KnownScales is []
                ? scale
                : scale * rows.KnownScales[step];
        }
    }

    /// <summary>Ordinal rows keep their places, which the thresholds turn into values.</summary>
    [MethodImpl(Simd.Hot)]
    private void LoadValues()
    {
        var law = Model.OutcomeLaw;
        var values = Simd.Zeros(ref _values, System.StepCount);
        for (var step = 0; step < values.Length; step++)
        {
            for (var lane = 0; lane < Block.Size; lane++)
            {
                if (Team.OutcomeAt(step, lane) is { } outcome)
                {
                    values[step].Lane(lane) = law.ValueAt(outcome, Chain.Beyond[step].Lane(lane));
                }
            }
        }
    }

    /// <summary>Runs the filter under γ and the latents as they stand.</summary>
    [MethodImpl(Simd.Hot)]
    private void Condition(bool isLast)
    {
        var steps = Team.Block.Steps;
        var innovations = Simd.Scratch(ref _innovations, Responses * steps.Length);
        var inflation = (float)Model.Law.Inflation;
        for (var step = 0; step < steps.Length; step++)
        {
            ref var row = ref Chain.Rows[step];
            System.SetNoise(step, row.Noise(inflation));
            var mean = (row.Scale * Model.MeanGiven(row.HalfNormal)) & steps[step].IsRow;
            innovations[Responses * step + OfResidual] = ResidualAtZero(step);
            innovations[Responses * step + OfMean] = mean.Widen() + _leans[step].Widen();
        }

        Filter.Run(keepsTermRows: isLast);
        Filter.Innovate(innovations, Responses);
        var squares = Lanes.Zero;
        var products = Lanes.Zero;
        for (var step = 0; step < steps.Length; step++)
        {
            var weighted = Filter.Weights[step] * innovations[Responses * step + OfResidual];
            squares = MultiplyAdd(weighted, innovations[Responses * step + OfResidual], squares);
            products = MultiplyAdd(weighted, innovations[Responses * step + OfMean], products);
        }

        Squares = squares;
        Products = products;
    }

    /// <summary>
    /// With β integrated out, and each d in proportion to σ, 1/σ is modified half-normal.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void DrawSigma()
    {
        var chi = Model.Chi;
        if (Model.Spec.HasCommonScale)
        {
            Chain.Sigma = Vector512.Create(Math.Sqrt(chi.ErrorVariance));
            return;
        }

        // A spare lane draws too, and its shape must not be below 1.
        var shapes = Team.Rows.Counts.AtLeast(1) + 2 * (float)chi.VarianceShape;
        var squares = Squares * 0.5 + Vector512.Create(chi.VarianceScale);
        Chain.Sigma = Lanes.One / Random.ModifiedHalfNormal(shapes, squares, -Products);
    }

    [MethodImpl(Simd.Hot)]
    private void FindTargets()
    {
        var targets = Simd.Scratch(ref _targets, System.StepCount);
        var perSigma = Lanes.One / Chain.Sigma;
        for (var step = 0; step < targets.Length; step++)
        {
            targets[step] =
                _innovations[Responses * step + OfResidual] * perSigma
                - _innovations[Responses * step + OfMean];
        }
    }
}

namespace SparseLme.Numerics;

/// <summary>
/// The scratch memory and running sums with which one thread takes a shard's individuals through a round.
/// Its buffers grow to the largest individual and are then reused, so that advancing an individual allocates nothing.
/// </summary>
internal sealed class Workspace
{
    private Sums? _sums;
    private Round? _round;
    private ModelSpec? _model;
    private double[] _regressionTotal = [];

    public Sums Sums => _sums ?? throw NotBegun();

    public Round Round => _round ?? throw NotBegun();

    public ModelSpec Model => _model ?? throw NotBegun();

    /// <summary>Gathers the array of <see cref="NewRegression"/>.</summary>
    public CrossProducts Regression { get; } = new();

    /// <summary>One for each of the <see cref="Products"/>.</summary>
    public CrossProducts[] ScoreProducts { get; } = [new(), new(), new(), new()];

    public GridBatch Errors { get; } = new();

    /// <summary>The bounds of truncated data, standardised as the errors are.</summary>
    public GridBatch Bounds { get; } = new();

    public TruncationKernel Truncation { get; } = new();

    public UpdateBudget Budget { get; } = new();

    public VariationalKernel Variational { get; } = new();

    public SamplerKernel Sampler { get; } = new();

    public ScoreKernel Scores { get; } = new();

    public InterweavingKernel Interweaving { get; } = new();

    public LevelKernel Groups { get; } = new();

    public ShardLevels Levels { get; private set; } = ShardLevels.None;

    /// <summary>The round's effects of those levels.</summary>
    public double[][] Effects { get; private set; } = [];

    public void Begin(ModelSpec model, Round round, int shard, ShardLevels levels, double[][] effects)
    {
        Levels = levels;
        Effects = effects;
        _model = model;
        _round = round;
        _regressionTotal = [];
        _sums = round.Begin(this, shard);
    }

    /// <summary>Room for H and v of the fixed effects, as the q + 1 rows of the cross-products of X and the target.</summary>
    /// <param name="more">How many other columns follow X.</param>
    public double[] NewRegression(int more = 0)
    {
        var size = Model.FixedCount + more + 1;
        Regression.Reset(size);
        return _regressionTotal = new double[size * size];
    }

    public Sums Finish()
    {
        var sums = Sums;
        Round.Finish(this);
        if (_regressionTotal.Length > 0)
        {
            Regression.Finish(_regressionTotal);
        }

        _sums = null;
        _round = null;
        return sums;
    }

    private static InvalidOperationException NotBegun() => new("No round has begun in this workspace.");
}

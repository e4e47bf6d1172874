using System.Runtime.InteropServices;
using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Engine;

/// <summary>
/// The scratch memory and running sums with which one thread takes a shard's individuals through a
/// round. Its buffers grow to the largest individual and are then reused, so that advancing an
/// individual allocates nothing.
/// </summary>
internal sealed class Workspace
{
    private readonly List<object> _kernels = [];
    private double[] _columns = [];
    private Sums? _sums;
    private Round? _round;
    private ModelSpec? _model;
    private double[] _regressionTotal = [];

    public Sums Sums => _sums ?? throw NotBegun();

    public Round Round => _round ?? throw NotBegun();

    public ModelSpec Model => _model ?? throw NotBegun();

    /// <summary>The round's error law.</summary>
    public ErrorLaw Law => Round.LawOf(Model);

    public CoefficientSolver Solver { get; } = new();

    /// <summary>Gathers the array of <see cref="NewRegression"/>.</summary>
    public CrossProducts Regression { get; } = new();

    /// <summary>Gathers the rows' standardised errors.</summary>
    public GridBatch Errors { get; } = new();

    /// <summary>Room for an individual's columns.</summary>
    public ref double[] Columns => ref _columns;

    public ShardLevels Levels { get; private set; } = ShardLevels.None;

    /// <summary>The round's effects of those levels.</summary>
    public double[][] Effects { get; private set; } = [];

    /// <summary>
    /// This thread's one instance of a method's kernel, with that kernel's buffers.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public T Kernel<T>()
        where T : class, new()
    {
        foreach (var kernel in CollectionsMarshal.AsSpan(_kernels))
        {
            if (kernel.GetType() == typeof(T))
            {
                return (T)kernel;
            }
        }

        _kernels.Add(new T());
        return (T)_kernels[^1];
    }

    public void Begin(
        ModelSpec model,
        Round round,
        int shard,
        ShardLevels levels,
        double[][] effects
    )
    {
        Levels = levels;
        Effects = levels.Gather(effects);
        _model = model;
        _round = round;
        _regressionTotal = [];
        _sums = round.Begin(this, shard);
    }

    /// <summary>
    /// Room for H and v of the fixed effects, as the q + 1 rows of the cross-products of X and the
    /// target.
    /// </summary>
    /// <param name="more">How many other columns follow X.</param>
    public double[] NewRegression(int more = 0)
    {
        var size = Model.FixedCount + more + 1;
        Regression.Reset(size);
        _regressionTotal = new double[size * size];
        return _regressionTotal;
    }

    /// <summary>Room for what a round reports on the shard's levels.</summary>
    public double[] NewByLevel(IByLevel round) =>
        new double[Levels.Numbers[round.Factor].Length * round.WidthOf(Model)];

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

    private static InvalidOperationException NotBegun() =>
        new("No round has begun in this workspace.");
}

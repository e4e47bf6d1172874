using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Engine;

/// <summary>
/// The scratch memory and running sums with which one thread takes a shard's individuals through a
/// round. Its buffers grow to the largest individual and are then reused, so that advancing an
/// individual allocates nothing.
/// </summary>
internal sealed class Workspace
{
    private static int _kernelKinds;

    private object?[] _kernels = [];
    private double[] _columns = [];
    private Sums? _sums;
    private Round? _round;
    private ModelSpec? _model;
    private double[] _regressionTotal = [];

    public Sums Sums => _sums ?? throw NotBegun();

    public Round Round => _round ?? throw NotBegun();

    public ModelSpec Model => _model ?? throw NotBegun();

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
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T Kernel<T>()
        where T : class, new() =>
        Slot<T>.Index < _kernels.Length && _kernels[Slot<T>.Index] is T kernel
            ? kernel
            : NewKernel<T>();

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

    private static InvalidOperationException NotBegun() =>
        new("No round has begun in this workspace.");

    private T NewKernel<T>()
        where T : class, new()
    {
        Array.Resize(ref _kernels, Math.Max(_kernels.Length, Slot<T>.Index + 1));
        return (T)(_kernels[Slot<T>.Index] = new T());
    }

    private static class Slot<T>
    {
        public static readonly int Index = Interlocked.Increment(ref _kernelKinds);
    }
}

using System.Runtime.InteropServices;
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
    private double[] _regressionTotal = [];

    /// <summary>This and the next two are set when a round begins.</summary>
    public Sums Sums { get; private set; } = null!;

    public Round Round { get; private set; } = null!;

    public ModelSpec Model { get; private set; } = null!;

    /// <summary>That of the individual whose turn it is.</summary>
    public RandomStream Random { get; } = new(0, 0, 0);

    /// <summary>The round's σ̄, which is too slow to work out for each row.</summary>
    public double SigmaCentre { get; private set; }

    /// <summary>The round's error law.</summary>
    public ErrorLaw Law => Round.LawOf(Model);

    /// <inheritdoc cref="RowModel.OutcomeLaw"/>
    public OutcomeLaw OutcomeLaw => Model.Row.OutcomeLaw(Round.Population);

    public CoefficientSolver Solver { get; } = new();

    /// <summary>Gathers the array of <see cref="NewRegression"/>.</summary>
    public CrossProducts Regression { get; } = new();

    /// <summary>Gathers the rows' standardised errors.</summary>
    public GridBatch Errors { get; } = new();

    /// <summary>
    /// What the shard's last round left, if this one can use it; and then what this leaves.
    /// </summary>
    public IBorrower? Borrower { get; set; }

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
        Model = model;
        Round = round;
        SigmaCentre = round.Population.SigmaCentre;
        Borrower = null;
        _regressionTotal = [];
        Sums = round.Begin(this, shard);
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
        Round.Finish(this);
        if (_regressionTotal.Length > 0)
        {
            Regression.Finish(_regressionTotal);
        }

        // A thread keeps its workspace, which must not keep a finished fit alive.
        Round = null!;
        return Sums;
    }
}

using SparseLme.Numerics.Model;
using SparseLme.Numerics.Posterior;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Engine;

/// <summary>One individual's rows and all that is known of them. Rounds advance it.</summary>
internal sealed class Individual(
    ModelSpec model,
    string id,
    Observations rows,
    IndividualState state
)
{
    private ShardLevels? _levels;
    private int[][] _slots = [];
    private IndividualDesign? _design = new(model, rows);

    public IndividualDesign Design
    {
        [MethodImpl(Simd.Inline)]
        get => _design ?? Redesign();
    }

    /// <summary>False after <see cref="ForgetDesign"/>, until a round needs it again.</summary>
    public bool HasDesign => _design is not null;

    /// <summary>Reading it recalls whatever is on loan.</summary>
    public IndividualState State
    {
        [MethodImpl(Simd.Inline)]
        get
        {
            Loan?.Recall();
            return state;
        }
    }

    /// <summary>Null unless a method has borrowed some of its state.</summary>
    public ILoan? Loan { get; set; }

    /// <summary>It names the individual's random streams.</summary>
    public ulong StreamOwner { get; } = RandomStream.OwnerOf(id);

    /// <summary>
    /// For each factor, where the effects of each row's level begin among those of the shard.
    /// </summary>
    public int[][] SlotsIn(ShardLevels levels)
    {
        if (!ReferenceEquals(levels, _levels))
        {
            _slots = Find(levels);
            _levels = levels;
        }

        return _slots;
    }

    /// <summary>y − Xζ less the effects of the row's levels, under the round's χ.</summary>
    [MethodImpl(Simd.Inline)]
    public double Residual(int row, Workspace workspace)
    {
        var residual =
            Design.Response[row] - Simd.Dot(Design.FixedRow(row), workspace.Round.Population.Fixed);
        for (var factor = 0; factor < Design.Levels.Length; factor++)
        {
            residual -= LevelPart(factor, row, workspace.Effects[factor], workspace.Levels);
        }

        return residual;
    }

    /// <summary>What the shard's effects of one factor add to a row.</summary>
    [MethodImpl(Simd.Inline)]
    public double LevelPart(int factor, int row, double[] effects, ShardLevels levels)
    {
        var first = SlotsIn(levels)[factor][row];
        var loadings = Design.LevelLoadings(factor, row);
        var part = 0.0;
        for (var effect = 0; effect < loadings.Length; effect++)
        {
            part += loadings[effect] * effects[first + effect];
        }

        return part;
    }

    public void Advance(Workspace workspace)
    {
        var wasForgotten = !HasDesign;
        StartStream(workspace);
        workspace.Round.Advance(this, workspace);
        if (wasForgotten && workspace.Round.IsRare())
        {
            ForgetDesign();
        }
    }

    /// <summary>Takes back whatever is on loan, and lets the borrower go.</summary>
    public void EndLoan()
    {
        Loan?.Recall();
        Loan = null;
    }

    /// <summary>
    /// Frees what follows from its rows, while a borrower has them in another form.
    /// </summary>
    public void ForgetDesign()
    {
        _design = null;
        _levels = null;
        _slots = [];
    }

    /// <summary>Gives a workspace this individual's random stream for its round.</summary>
    public void StartStream(Workspace workspace) =>
        workspace.Random.Restart(model.Seed, StreamOwner, workspace.Round.Number);

    private IndividualDesign Redesign() => _design = new(model, rows);

    private int[][] Find(ShardLevels levels) =>
        [
            .. Design.Levels.Zip(levels.Numbers, (own, all) =>
                Array.ConvertAll(own, level => Array.BinarySearch(all, level))
            ),
        ];
}

/// <summary>
/// What an individual carries from one iteration to the next. A round fills in whatever it finds
/// missing.
/// </summary>
internal sealed class IndividualState
{
    public VariationalState? Variational { get; set; }

    /// <summary>One for each chain.</summary>
    public List<SamplerState> Samplers { get; set; } = [];

    public IndividualPosterior? Posterior { get; set; }

    /// <summary>That of the slopes and the form, if the model has either.</summary>
    public IndividualPosterior? Unselected { get; set; }

    /// <summary>
    /// What still holds once the rows have changed: the sampler's coefficients, moved to the new
    /// live columns.
    /// </summary>
    public IndividualState AfterNewRows(int[] liveBefore, int[] liveNow) =>
        new() { Samplers = Samplers.ConvertAll(sampler => sampler.Relabel(liveBefore, liveNow)) };
}

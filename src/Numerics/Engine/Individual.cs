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
    private readonly ulong _streamOwner = RandomStream.OwnerOf(id);

    private ShardLevels? _levels;
    private int[][] _slots = [];

    public IndividualDesign Design { get; } = new(model, rows);

    public IndividualState State { get; } = state;

    /// <summary>Its id puts it in one of two halves, at random.</summary>
    public bool IsInFirstHalf => _streamOwner >> 63 == 0;

    /// <summary>For each factor, where each row's level is among those of the shard.</summary>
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
            residual -= workspace.Effects[factor][SlotsIn(workspace.Levels)[factor][row]];
        }

        return residual;
    }

    public void Advance(Workspace workspace)
    {
        workspace.Random.Restart(model.Seed, _streamOwner, workspace.Round.Number);
        workspace.Round.Advance(this, workspace);
    }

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

using System.Diagnostics;
using SparseLme.Numerics.Engine;

namespace SparseLme.Grains;

/// <summary>
/// The open <see cref="IIndividualGrain.Attend"/> calls of a shard's individuals, from one
/// checkpoint to the next.
/// </summary>
internal sealed class ShardSession(
    RoundChannels channels,
    SiloGates gates,
    ShardOpening opening,
    IIndividualGrain[] individuals
)
{
    // A round never spans an await, so each thread can keep one warm workspace for all shards.
    [ThreadStatic]
    private static Workspace? _workspace;

    private readonly Guid _key = Guid.NewGuid();
    private readonly RoundChannel _channel = new(individuals.Length);
    private Task[] _calls = [];
    private IBorrower? _borrower;

    /// <returns>False if a call ended before all had come.</returns>
    public async Task<bool> Begin()
    {
        channels[_key] = _channel;
        using var turn = await gates.ToCall();
        _calls =
        [
            .. individuals.Select(
                (individual, seat) => individual.Attend(opening.Epoch, _key, seat)
            ),
        ];
        return await Task.WhenAny([_channel.Full, .. _calls]) == _channel.Full;
    }

    /// <returns>Null if an individual failed, and so only some have made the round.</returns>
    public async ValueTask<Sums?> Run(Round round, ShardLevels levels, double[][] effects)
    {
        using var turn = await gates.ToCompute();
        var began = Stopwatch.GetTimestamp();
        var workspace = _workspace ??= new();
        workspace.Begin(opening.Model, round, opening.Index, levels, effects);
        workspace.Borrower = _borrower is not null && round.CanUse(_borrower) ? _borrower : null;
        var sums =
            workspace.Borrower is not null || _channel.Offer(workspace) ? workspace.Finish() : null;
        _borrower = workspace.Borrower;
        workspace.Borrower = null;
        Metrics.ShardSeconds.Add(Stopwatch.GetElapsedTime(began).TotalSeconds);
        return sums;
    }

    /// <summary>Ends the calls, and fails as the first of them did.</summary>
    public Task End()
    {
        channels.TryRemove(_key, out _);
        _borrower = null;
        _channel.Close();
        return Task.WhenAll(_calls);
    }
}

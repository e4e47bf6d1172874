using Orleans.Runtime.Placement;
using SparseLme.Numerics.Engine;

namespace SparseLme.Grains;

/// <summary>
/// Answers the coordinator for a share of a fit's individuals. It refuses any call from an epoch
/// that is not its own.
/// </summary>
[GrainType("shard")]
internal sealed class ShardGrain(IRecordStore store, RoundChannels channels, SiloGates gates)
    : Grain,
        IShardGrain
{
    private const ConfigureAwaitOptions IgnoringFailures =
        ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext;

    private long _latestEpoch;
    private bool _isSpoilt;
    private ShardRoster? _roster;
    private ShardSession? _session;
    private ShardLevels _levels = ShardLevels.None;
    private (long Number, Packed<Sums> Reply)? _lastRound;

    public async Task<bool> Open(Packed<ShardOpening> opening)
    {
        if (opening.Value.Epoch < _latestEpoch)
        {
            throw new StateLostException(this.GetPrimaryKeyString());
        }

        await Close(_latestEpoch, releases: true);
        _latestEpoch = opening.Value.Epoch;
        if (!SettleOn(SiloAddress.FromParsableString(opening.Value.Silo)))
        {
            return false;
        }

        var generation = opening.Value.Generation;
        var members =
            generation == 0
                ? []
                : (await store.ReadNamed<ShardRecord>(this.GetGrainId(), generation)).Members;
        _roster = new(
            GrainFactory,
            store,
            gates,
            this.GetPrimaryKeyString(),
            opening.Value,
            members
        );
        return true;
    }

    public async Task Change(long epoch, Packed<RowChanges> changes)
    {
        var roster = RosterOf(epoch);
        await EndSession();
        await roster.Change(changes.Value);
    }

    public async Task<int> Summon(long epoch, string[] ids, long restUpTo)
    {
        var roster = RosterOf(epoch);
        await EndSession();
        return await roster.Summon(ids, restUpTo);
    }

    public async Task<Packed<ShardLevels>> Levels(long epoch)
    {
        var census = new CensusRound();
        await Offer(RosterOf(epoch), census, []);
        _levels = census.Result;
        return new(_levels);
    }

    public async Task<Packed<Sums>> Advance(
        long epoch,
        Packed<Round> round,
        Packed<double[][]>? effects
    )
    {
        var roster = RosterOf(epoch);
        if (_lastRound is var (number, reply) && number >= round.Value.Number)
        {
            return number == round.Value.Number
                ? reply
                : throw new InvalidOperationException(
                    $"Round {round.Value.Number} came after round {number}."
                );
        }

        _lastRound = (
            round.Value.Number,
            new(await Offer(roster, round.Value, effects?.Value ?? []))
        );
        return _lastRound.Value.Reply;
    }

    public async Task<Packed<ShardSums[]>> Relay(Packed<Broadcast> broadcast)
    {
        var index = RosterOf(broadcast.Value.Epoch).Opening.Index;
        var parts = await broadcast.Value.Run(broadcast.Value.Silos[0], shard =>
            shard == index
                ? this
                : GrainFactory.GetGrain<IShardGrain>(GrainKeys.Shard(broadcast.Value.Fit, shard))
        );
        return new(ShardSums.Branches(parts));
    }

    public async Task<ShardTally> Save(long epoch, long generation, bool isFinal)
    {
        var roster = RosterOf(epoch);
        await EndSession();
        var records = await roster.Records(generation, isFinal);
        if (roster.HasChanged)
        {
            await store.WriteAll(
                generation,
                [.. records, (this.GetGrainId(), new ShardRecord([.. roster.Members]))]
            );
        }

        return new(
            roster.Members.Sum(member => member.Rows),
            roster.Members.Count,
            roster.HasChanged ? generation : roster.Opening.Generation,
            [
                .. roster
                    .Members.Where(member => member.RowsGeneration != member.Generation)
                    .Select(member => member.RowsGeneration)
                    .Distinct(),
            ]
        );
    }

    public async Task Close(long epoch, bool releases)
    {
        if (epoch < _latestEpoch)
        {
            return;
        }

        await EndSession();
        if (releases && _roster is not null)
        {
            await _roster.Release().ConfigureAwait(IgnoringFailures);
        }

        _roster = null;
        _isSpoilt = false;
        _lastRound = null;
        _levels = ShardLevels.None;
    }

    public override Task OnDeactivateAsync(
        DeactivationReason reason,
        CancellationToken cancellationToken
    ) => EndSession();

    /// <summary>
    /// False if the grain is not on that silo, and then it moves there once the current call ends.
    /// Deactivating would not do: a caller that has cached the old silo would only activate it
    /// there again.
    /// </summary>
    private bool SettleOn(SiloAddress silo)
    {
        if (silo.Equals(GrainContext.Address.SiloAddress))
        {
            return true;
        }

        RequestContext.Set(IPlacementDirector.PlacementHintKey, silo);
        this.MigrateOnIdle();
        return false;
    }

    private async ValueTask<Sums> Offer(ShardRoster roster, Round round, double[][] effects)
    {
        var session = _session ?? await BeginSession(roster);
        // If the round fails, some individuals have made it and some have not, and only a
        // checkpoint can be trusted.
        _isSpoilt = true;
        var sums = await session.Run(round, _levels, effects) ?? throw await Abandon(session);
        _isSpoilt = false;
        return sums;
    }

    private ShardRoster RosterOf(long epoch) =>
        _roster?.Opening.Epoch == epoch && !_isSpoilt
            ? _roster
            : throw new StateLostException(this.GetPrimaryKeyString());

    private async Task<ShardSession> BeginSession(ShardRoster roster)
    {
        await roster.WakeTheRest();
        var session = new ShardSession(channels, gates, roster.Opening, roster.Awake);
        _session = session;
        return await session.Begin() ? session : throw await Abandon(session);
    }

    /// <summary>Throws the failure of an individual's call, if there is one.</summary>
    private async Task<StateLostException> Abandon(ShardSession session)
    {
        _session = null;
        await session.End();
        return new(this.GetPrimaryKeyString());
    }

    /// <summary>Calls that failed are reported by whoever was waiting on them.</summary>
    private async Task EndSession()
    {
        if (_session is { } session)
        {
            _session = null;
            await session.End().ConfigureAwait(IgnoringFailures);
        }
    }
}

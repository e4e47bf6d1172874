using System.Diagnostics;
using SparseLme.Data;
using SparseLme.Numerics;

namespace SparseLme.Grains;

/// <summary>Keeps the list of its individuals, feeds them rounds through a <see cref="RoundChannel"/>, and sums their replies.</summary>
[GrainType("shard")]
internal sealed class ShardGrain(IRecordStore store, RoundChannels channels, ComputeGate gate, RollCallGate roll) : Grain, IShardGrain
{
    private const int PlacementAttempts = 20;
    private const ConfigureAwaitOptions IgnoringFailures =
        ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext;

    // A round never spans an await, so each thread can keep one warm workspace for all shards.
    [ThreadStatic]
    private static Workspace? _workspace;

    private readonly SortedDictionary<string, Member> _members = new(StringComparer.Ordinal);
    private readonly SortedSet<string> _awake = new(StringComparer.Ordinal);
    private long _latestEpoch;
    private bool _hasLostMembers;
    private ShardOpening? _opening;
    private Session? _session;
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
        if (!this.SettleOn(opening.Value.Silo))
        {
            return false;
        }

        var generation = opening.Value.Generation;
        foreach (var member in generation == 0 ? [] : (await store.ReadNamed<ShardRecord>(this.GetGrainId(), generation)).Members)
        {
            _members[member.Id] = member;
        }

        _opening = opening.Value;
        return true;
    }

    public async Task Change(long epoch, Packed<RowChanges> changes)
    {
        var opening = OpeningOf(epoch);
        await Dismiss();
        foreach (var id in changes.Value.Removed)
        {
            _hasLostMembers |= _members.Remove(id);
        }

        await roll.Each([.. changes.Value.Removed.Where(_awake.Remove)], id => GrainOf(id).Release(epoch));
        await roll.Each(changes.Value.Added, rows => Wake(opening, rows.Id, rows));
    }

    public async Task<int> Summon(long epoch, string[] ids, long restUpTo)
    {
        var opening = _opening = OpeningOf(epoch) with { RestUpTo = restUpTo };
        await Dismiss();
        await roll.Each(ids, id => Wake(opening, id, null));
        await WakeTheRest(opening);
        return _awake.Count;
    }

    public async Task<Packed<ShardLevels>> Levels(long epoch)
    {
        var census = new CensusRound();
        await Offer(OpeningOf(epoch), census, []);
        return new(_levels = census.Result);
    }

    public async Task<Packed<Sums>> Advance(long epoch, Packed<Round> round, Packed<double[][]>? effects)
    {
        var opening = OpeningOf(epoch);
        if (_lastRound is var (number, reply) && number >= round.Value.Number)
        {
            return number == round.Value.Number
                ? reply
                : throw new InvalidOperationException($"Round {round.Value.Number} came after round {number}.");
        }

        _lastRound = (round.Value.Number, new(await Offer(opening, round.Value, effects?.Value ?? [])));
        return _lastRound.Value.Reply;
    }

    public async Task<Packed<ShardSums[]>> Relay(Packed<Broadcast> broadcast)
    {
        var index = OpeningOf(broadcast.Value.Epoch).Index;
        var parts = await broadcast.Value.Run(broadcast.Value.Silos[0], shard =>
            shard == index ? this : GrainFactory.GetGrain<IShardGrain>(GrainKeys.Shard(broadcast.Value.Fit, shard))
        );
        return new(ShardSums.Branches(parts));
    }

    public async Task<ShardTally> Save(long epoch, long generation)
    {
        var opening = OpeningOf(epoch);
        await Dismiss();
        await WakeTheRest(opening);
        await roll.Each(_awake, id => GrainOf(id).Save(epoch, generation));
        foreach (var id in _awake)
        {
            _members[id] = _members[id] with { Generation = generation };
        }

        // A job that writes every individual leaves no earlier generation.
        var writes = opening.RestUpTo == 0 || _awake.Count > 0 || _hasLostMembers;
        if (writes)
        {
            await store.Write(this.GetGrainId(), generation, new ShardRecord([.. _members.Values]));
        }

        return new(_members.Values.Sum(member => member.Rows), _members.Count, writes ? generation : opening.Generation);
    }

    public async Task Close(long epoch, bool releases)
    {
        if (epoch < _latestEpoch)
        {
            return;
        }

        await Dismiss();
        if (releases)
        {
            await roll.Each(_awake, id => GrainOf(id).Release(epoch)).ConfigureAwait(IgnoringFailures);
        }

        _opening = null;
        _lastRound = null;
        _levels = ShardLevels.None;
        _hasLostMembers = false;
        _members.Clear();
        _awake.Clear();
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken) => Dismiss();

    private async ValueTask<Sums> Offer(ShardOpening opening, Round round, double[][] effects)
    {
        var session = _session ?? await Convene(opening);
        await gate.Enter();
        var began = Stopwatch.GetTimestamp();
        try
        {
            var workspace = _workspace ??= new();
            workspace.Begin(opening.Model, round, opening.Index, _levels, effects);
            if (session.Channel.Offer(workspace))
            {
                return workspace.Finish();
            }
        }
        finally
        {
            Metrics.ShardSeconds.Add(Stopwatch.GetElapsedTime(began).TotalSeconds);
            gate.Leave();
        }

        // Some individuals have made the round and some have not, so only a checkpoint can be trusted.
        _opening = null;
        await Dismiss();
        await Task.WhenAll(session.Calls);
        throw new StateLostException(this.GetPrimaryKeyString());
    }

    private ShardOpening OpeningOf(long epoch) =>
        _opening?.Epoch == epoch ? _opening : throw new StateLostException(this.GetPrimaryKeyString());

    private IIndividualGrain GrainOf(string id) =>
        GrainFactory.GetGrain<IIndividualGrain>(GrainKeys.Individual(this.GetPrimaryKeyString(), id));

    private async Task Wake(ShardOpening opening, string id, IndividualRows? newRows)
    {
        var generation = _members.GetValueOrDefault(id)?.Generation ?? 0;
        for (var attempt = 0; attempt < PlacementAttempts; await Task.Delay(10 * attempt++))
        {
            if (await GrainOf(id).Wake(new(new(opening.Epoch, opening.Silo, opening.Model, generation, newRows))) is { } rows)
            {
                _members[id] = new(id, rows, generation);
                _awake.Add(id);
                return;
            }
        }

        throw new StateLostException(GrainKeys.Individual(this.GetPrimaryKeyString(), id));
    }

    private Task WakeTheRest(ShardOpening opening) =>
        roll.Each(
            [.. _members.Values.Where(member => member.Generation > opening.RestUpTo && !_awake.Contains(member.Id))],
            member => Wake(opening, member.Id, null)
        );

    private async Task<Session> Convene(ShardOpening opening)
    {
        await WakeTheRest(opening);
        var session = _session = new(Guid.NewGuid(), new(_awake.Count), []);
        channels[session.Key] = session.Channel;
        var first = session.Channel.Full;
        await roll.Pass(async () =>
        {
            session.Calls.AddRange(_awake.Select((id, seat) => GrainOf(id).Attend(opening.Epoch, session.Key, seat)));
            first = await Task.WhenAny([first, .. session.Calls]);
        });
        if (first != session.Channel.Full)
        {
            await Dismiss();
            await first;
            throw new StateLostException(this.GetPrimaryKeyString());
        }

        return session;
    }

    /// <summary>Ends the individuals' calls. Those that failed are reported by whoever was waiting on them.</summary>
    private async Task Dismiss()
    {
        if (_session is { } session)
        {
            _session = null;
            channels.TryRemove(session.Key, out _);
            session.Channel.Close();
            await Task.WhenAll(session.Calls).ConfigureAwait(IgnoringFailures);
        }
    }

    private sealed record Session(Guid Key, RoundChannel Channel, List<Task> Calls);
}

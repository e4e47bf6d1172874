using System.Diagnostics;
using Orleans.Runtime.Placement;
using SparseLme.Grains;
using SparseLme.Numerics.Engine;

namespace SparseLme.Coordinator;

/// <summary>
/// The shards of one fit during one epoch: from being opened at a checkpoint until one of them
/// loses its state.
/// </summary>
/// <param name="homes">The silo of each shard. It is kept up to date as they move.</param>
/// <param name="own">The coordinator's silo.</param>
/// <param name="abandon">Ends every wait.</param>
internal sealed class ShardSet(
    IGrainFactory grains,
    string fit,
    FitSnapshot start,
    long epoch,
    SiloAddress[] homes,
    SiloAddress own,
    CancellationToken abandon
) : IRoundRunner
{
    private const int PlacementAttempts = 20;

    // The fit stands still while shards move, so at most one in so many moves between two
    // iterations.
    private const int MovingShare = 16;

    private readonly Stopwatch _sinceLastAnswer = new();
    private readonly IShardGrain[] _shards =
    [
        .. Enumerable
            .Range(0, start.Shards.Length)
            .Select(shard => grains.GetGrain<IShardGrain>(GrainKeys.Shard(fit, shard))),
    ];

    private int[] _attending = [.. Enumerable.Range(0, start.Shards.Length)];
    private SiloAddress[] _settledOn = [];
    private SiloAddress[] _moving = [];
    private ShardLevels[]? _levels;
    private SiloShards[]? _perSilo;

    /// <summary>Those that have shards, or are giving or taking some.</summary>
    public IEnumerable<SiloAddress> Silos => homes.Union(_moving);

    public Handover HandOver(long checkpoint) => new(checkpoint, epoch, [.. homes]);

    public Task Open(long restUpTo) =>
        Task.WhenAll(_shards.Select((_, shard) => Open(shard, start.Shards[shard], restUpTo)))
            .WaitAsync(abandon);

    /// <summary>
    /// Moves a few shards towards an even share for each silo. They go through records of a
    /// generation that no checkpoint names, so a failure meanwhile returns to the last one. The
    /// others stay in memory.
    /// </summary>
    public async Task Rebalance(SiloAddress[] silos, Func<Task<long>> newGeneration)
    {
        if (silos.SequenceEqual(_settledOn))
        {
            return;
        }

        var wanted = Dealing.Deal(homes, silos);
        int[] moving =
        [
            .. _attending
                .Where(shard => !wanted[shard].Equals(homes[shard]))
                .Take(Math.Max(homes.Length / MovingShare, 1)),
        ];
        if (moving.Length == 0)
        {
            _settledOn = silos;
            return;
        }

        _moving = [.. moving.SelectMany(shard => new[] { homes[shard], wanted[shard] })];
        var generation = await newGeneration();
        await Task.WhenAll(moving.Select(Move)).WaitAsync(abandon);
        _moving = [];
        _perSilo = null;
        _sinceLastAnswer.Reset();

        async Task Move(int shard)
        {
            var saved = await _shards[shard].Save(epoch, generation, isFinal: false);
            homes[shard] = wanted[shard];
            await Open(shard, saved.Generation, restUpTo: 0);

            // This wakes its individuals, and tells it again which levels it has.
            await _shards[shard].Levels(epoch);
        }
    }

    public async Task Change(RowChanges changes)
    {
        var added = changes.Added.ToLookup(rows => GrainKeys.ShardOf(rows.Id, _shards.Length));
        var removed = changes.Removed.ToLookup(id => GrainKeys.ShardOf(id, _shards.Length));
        await Task.WhenAll(
                added
                    .Select(group => group.Key)
                    .Union(removed.Select(group => group.Key))
                    .Select(shard =>
                        _shards[shard]
                            .Change(
                                epoch,
                                new(
                                    changes with
                                    {
                                        Added = [.. added[shard]],
                                        Removed = [.. removed[shard]],
                                    }
                                )
                            )
                    )
            )
            .WaitAsync(abandon);
    }

    /// <summary>Settles who takes part in the next rounds.</summary>
    /// <param name="narrows">
    /// Whether those rounds leave out the shards that have nobody to take part.
    /// </param>
    public async Task Summon(string[] ids, long restUpTo, bool narrows)
    {
        var named = ids.ToLookup(id => GrainKeys.ShardOf(id, _shards.Length));
        var counts = await All(
            _shards.Select((shard, index) => shard.Summon(epoch, [.. named[index]], restUpTo))
        );
        _attending =
        [
            .. Enumerable.Range(0, counts.Length).Where(shard => counts[shard] > 0 || !narrows),
        ];
        _levels = null;
        _perSilo = null;
    }

    public async Task<ShardLevels[]> Levels() =>
        _levels ??= Array.ConvertAll(
            await All(_attending.Select(shard => _shards[shard].Levels(epoch))),
            reply => reply.Value
        );

    public async Task<ShardSums> Run(Round round)
    {
        var levels = round.Effects.Length > 0 ? await Levels() : null;
        var perSilo = _perSilo ??= ShardsBySilo();
        if (levels is not null)
        {
            perSilo = Array.ConvertAll(perSilo, silo => silo.With(round.Effects, levels));
        }

        var near = Array.Find(perSilo, silo => homes[silo.Shards[0]].Equals(own));
        Metrics.Rounds.Add(1);
        Metrics.CoordinatorSeconds.Add(_sinceLastAnswer.Elapsed.TotalSeconds);
        var parts = await new Broadcast(fit, epoch, round, perSilo)
            .Run(near, shard => _shards[shard])
            .WaitAsync(abandon);
        _sinceLastAnswer.Restart();
        return ShardSums.Total(parts);
    }

    /// <summary>
    /// A few shards at a time, so that no call waits long in the queue for the database.
    /// </summary>
    public async Task<List<ShardTally>> Save(long generation, bool isFinal)
    {
        _sinceLastAnswer.Reset();
        var counts = new List<ShardTally>();
        foreach (var batch in _shards.Chunk(32))
        {
            counts.AddRange(
                await All(batch.Select(shard => shard.Save(epoch, generation, isFinal)))
            );
        }

        return counts;
    }

    /// <summary>
    /// Nothing waits on this, since a shard that cannot be reached has nothing left to close.
    /// </summary>
    public void Close(bool releases) =>
        Array.ForEach(_shards, shard => shard.Close(epoch, releases).Ignore());

    private SiloShards[] ShardsBySilo() =>
        [
            .. _attending
                .Index()
                .GroupBy(shard => homes[shard.Item])
                .Select(silo => new SiloShards(
                    [.. silo.Select(shard => shard.Index)],
                    [.. silo.Select(shard => shard.Item)],
                    null
                )),
        ];

    private Task<T[]> All<T>(IEnumerable<Task<T>> calls) => Task.WhenAll(calls).WaitAsync(abandon);

    private async Task Open(int shard, long generation, long restUpTo)
    {
        var silo = homes[shard];
        RequestContext.Set(IPlacementDirector.PlacementHintKey, silo);
        var opening = new ShardOpening(
            epoch,
            shard,
            silo.ToParsableString(),
            start.Model,
            generation,
            restUpTo
        );
        for (
            var attempt = 0;
            !await _shards[shard].Open(new(opening));
            await Task.Delay(10 * attempt++, abandon)
        )
        {
            if (attempt == PlacementAttempts)
            {
                throw new StateLostException(GrainKeys.Shard(fit, shard));
            }
        }
    }
}

using SparseLme.Grains;
using SparseLme.Numerics;

namespace SparseLme.Coordinator;

/// <summary>The shards of one fit during one epoch: from being opened at a checkpoint until one of them loses its state.</summary>
internal sealed class ShardSet(IGrainFactory grains, string fit, Job job, long epoch) : IRoundRunner
{
    private readonly IShardGrain[] _shards =
        [.. Enumerable.Range(0, job.Start.Shards.Length).Select(shard => grains.GetGrain<IShardGrain>(GrainKeys.Shard(fit, shard)))];

    public Task Open() => Task.WhenAll(_shards.Select((shard, index) =>
        shard.Open(new(new(epoch, index, job.Start.Model, job.Start.Shards[index], job.IndividualsOnly)))));

    public async Task<RowCounts> Change(RowChanges changes)
    {
        var added = changes.Added.ToLookup(rows => GrainKeys.ShardOf(rows.Id, _shards.Length));
        var removed = changes.Removed.ToLookup(id => GrainKeys.ShardOf(id, _shards.Length));
        return RowCounts.Total(await Task.WhenAll(added.Select(group => group.Key).Union(removed.Select(group => group.Key))
            .Select(shard => _shards[shard].Change(epoch, new(new([.. added[shard]], [.. removed[shard]]))))));
    }

    public async Task<Sums[]> Run(Round round)
    {
        var message = new Packed<Round>(round);
        var replies = await Task.WhenAll(Array.ConvertAll(_shards, shard => shard.Advance(epoch, message)));
        return Array.ConvertAll(replies, reply => reply.Value);
    }

    /// <summary>A few shards at a time, so that no call waits long in the queue for the database.</summary>
    public async Task<RowCounts> Save(long generation)
    {
        var counts = new List<RowCounts>();
        foreach (var batch in _shards.Chunk(32))
        {
            counts.AddRange(await Task.WhenAll(batch.Select(shard => shard.Save(epoch, generation))));
        }

        return RowCounts.Total(counts);
    }

    public Task Close() => Task.WhenAll(_shards.Select(shard => shard.Close(epoch)));
}

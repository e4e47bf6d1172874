using SparseLme.Data;

namespace SparseLme.Grains;

/// <summary>
/// A shard's individuals during one epoch: who they are, which of them are in memory, and where
/// each is stored.
/// </summary>
/// <param name="shard">Its key.</param>
internal sealed class ShardRoster(
    IGrainFactory grains,
    IRecordStore store,
    SiloGates gates,
    string shard,
    ShardOpening opening,
    IEnumerable<Member> stored
)
{
    private readonly SortedDictionary<string, Member> _members = new(
        stored.ToDictionary(member => member.Id),
        StringComparer.Ordinal
    );
    private readonly SortedSet<string> _awake = new(StringComparer.Ordinal);
    private bool _hasLostMembers;

    public ShardOpening Opening { get; private set; } = opening;

    public IReadOnlyCollection<Member> Members => _members.Values;

    /// <summary>In the order of their ids.</summary>
    public IIndividualGrain[] Awake => [.. _awake.Select(GrainOf)];

    /// <summary>
    /// Whether the shard's record must be written again. A job that writes every individual leaves
    /// no earlier generation.
    /// </summary>
    public bool HasChanged => Opening.RestUpTo == 0 || _awake.Count > 0 || _hasLostMembers;

    public async Task Change(RowChanges changes)
    {
        foreach (var id in changes.Removed)
        {
            _hasLostMembers |= _members.Remove(id);
        }

        await CallEach([.. changes.Removed.Where(_awake.Remove)], id =>
            GrainOf(id).Release(Opening.Epoch)
        );
        await CallEach(changes.Added, rows =>
            changes.Continues ? Extend(rows) : Wake(rows.Id, rows)
        );
    }

    /// <returns>How many now take part in rounds.</returns>
    public async Task<int> Summon(string[] ids, long restUpTo)
    {
        Opening = Opening with { RestUpTo = restUpTo };
        await CallEach(ids, id => Wake(id, null));
        await WakeTheRest();
        return _awake.Count;
    }

    /// <summary>
    /// They are all but always most of their generation, so each generation is read in one query.
    /// </summary>
    public async Task WakeTheRest()
    {
        var resting = _members.Values.Where(member =>
            member.Generation > Opening.RestUpTo && !_awake.Contains(member.Id)
        );
        foreach (var members in resting.ToLookup(member => member.Generation, member => member.Id))
        {
            using var turn = await gates.ToCall();
            var records = await store.ReadBelow(shard, members.Key);
            await Task.WhenAll(
                members.Select(id => Wake(id, RecordOf(GrainKeys.Individual(shard, id)), null))
            );

            IndividualRecord RecordOf(string key) =>
                records.GetValueOrDefault(key) ?? throw RecordStoreExtensions.Missing(key);
        }
    }

    /// <summary>
    /// The records of those who are awake, who from now on belong to a new generation.
    /// </summary>
    public async Task<List<(GrainId Grain, object Value)>> Records(long generation)
    {
        await WakeTheRest();
        var grains = Awake;
        var records = new (GrainId, object)[grains.Length];
        await CallEach([.. grains.Index()], async one =>
            records[one.Index] = (
                one.Item.GetGrainId(),
                (await one.Item.Record(Opening.Epoch)).Value
            )
        );
        foreach (var id in _awake)
        {
            _members[id] = _members[id] with { Generation = generation };
        }

        return [.. records];
    }

    public Task Release() => CallEach(_awake, id => GrainOf(id).Release(Opening.Epoch));

    private IIndividualGrain GrainOf(string id) =>
        grains.GetGrain<IIndividualGrain>(GrainKeys.Individual(shard, id));

    private async Task CallEach<T>(IReadOnlyCollection<T> members, Func<T, Task> call)
    {
        if (members.Count > 0)
        {
            using var turn = await gates.ToCall();
            await Task.WhenAll(members.Select(call));
        }
    }

    private async Task Extend(IndividualRows rows) =>
        _members[rows.Id] = _members[rows.Id] with
        {
            Rows = await GrainOf(rows.Id).Extend(Opening.Epoch, new(Opening.Model), new(rows)),
        };

    private async Task Wake(string id, IndividualRows? newRows)
    {
        var generation = GenerationOf(id);
        await Wake(
            id,
            generation == 0
                ? null
                : await store.ReadNamed<IndividualRecord>(GrainOf(id).GetGrainId(), generation),
            newRows
        );
    }

    private async Task Wake(string id, IndividualRecord? record, IndividualRows? newRows)
    {
        var rows = await GrainOf(id).Wake(new(new(Opening.Epoch, Opening.Model, record, newRows)));
        _members[id] = new(id, rows, GenerationOf(id));
        _awake.Add(id);
    }

    private long GenerationOf(string id) => _members.GetValueOrDefault(id)?.Generation ?? 0;
}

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
        var byGenerations = resting.ToLookup(
            member => (member.Generation, member.RowsGeneration),
            member => member.Id
        );
        foreach (var ids in byGenerations)
        {
            using var turn = await gates.ToCall();
            var (generation, rowsGeneration) = ids.Key;
            var states = await store.ReadBelow(shard, generation);
            var rows =
                rowsGeneration == generation
                    ? states
                    : await store.ReadBelow(shard, rowsGeneration);
            await Task.WhenAll(
                ids.Select(id => Wake(id, new(Find(rows, id).Rows, Find(states, id).State), null))
            );
        }

        IndividualRecord Find(Dictionary<string, IndividualRecord> records, string id)
        {
            var key = GrainKeys.Individual(shard, id);
            return records.GetValueOrDefault(key) ?? throw RecordStoreExtensions.Missing(key);
        }
    }

    /// <summary>
    /// The records of those who are awake, who from now on belong to a new generation.
    /// </summary>
    /// <param name="isFinal">Otherwise they leave out the rows that are stored already.</param>
    public async Task<List<(GrainId Grain, object Value)>> Records(long generation, bool isFinal)
    {
        await WakeTheRest();
        var records = new (GrainId, object)[_awake.Count];
        var members = new Member[_awake.Count];
        await CallEach([.. _awake.Index()], member => Record(member.Index, member.Item));
        foreach (var member in members)
        {
            _members[member.Id] = member;
        }
        return [.. records];

        async Task Record(int place, string id)
        {
            var grain = GrainOf(id);
            var record = (await grain.Record(Opening.Epoch)).Value;
            var member = _members[id];
            var hasRows = isFinal || member.RowsGeneration == 0;
            records[place] = (
                grain.GetGrainId(),
                hasRows ? record : record with { Rows = record.Rows.Take([]) }
            );
            members[place] = member with
            {
                Generation = generation,
                RowsGeneration = hasRows ? generation : member.RowsGeneration,
            };
        }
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

    private async Task Extend(IndividualRows rows)
    {
        var count = await GrainOf(rows.Id).Extend(Opening.Epoch, new(Opening.Model), new(rows));
        _members[rows.Id] = _members[rows.Id] with { Rows = count, RowsGeneration = 0 };
    }

    private async Task Wake(string id, IndividualRows? newRows)
    {
        IndividualRecord? record = null;
        if (_members.GetValueOrDefault(id) is { Generation: > 0 } member)
        {
            record = await Read(member.Generation);
            if (member.RowsGeneration != member.Generation && member.RowsGeneration > 0)
            {
                record = record with { Rows = (await Read(member.RowsGeneration)).Rows };
            }
        }

        await Wake(id, record, newRows);

        Task<IndividualRecord> Read(long generation) =>
            store.ReadNamed<IndividualRecord>(GrainOf(id).GetGrainId(), generation);
    }

    private async Task Wake(string id, IndividualRecord? record, IndividualRows? newRows)
    {
        var rows = await GrainOf(id).Wake(new(new(Opening.Epoch, Opening.Model, record, newRows)));
        var member = _members.GetValueOrDefault(id) ?? new(id, 0, 0, 0);
        _members[id] = member with
        {
            Rows = rows,
            RowsGeneration = newRows is null ? member.RowsGeneration : 0,
        };
        _awake.Add(id);
    }
}

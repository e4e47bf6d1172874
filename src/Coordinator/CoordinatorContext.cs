using SparseLme.Grains;

namespace SparseLme.Coordinator;

/// <summary>What a coordinator's jobs have to work with.</summary>
internal sealed record CoordinatorContext(
    string Fit,
    IRecordStore Store,
    FitJournal Journal,
    IGrainFactory Grains,
    IClusterMembershipService Membership,
    SiloAddress Own,
    TimeProvider Time
)
{
    private SiloAddress[] _homes = [];

    /// <summary>The coordinator's own comes last, so that it is never the one with a shard more.</summary>
    public SiloAddress[] ActiveSilos =>
        [
            .. Membership
                .CurrentSnapshot.Members.Values.Where(member => member.Status == SiloStatus.Active)
                .Select(member => member.SiloAddress)
                .Order()
                .OrderBy(Own.Equals),
        ];

    /// <summary>The shards of a new epoch, on the silos that are there now. As many as can be stay where the last epoch had them.</summary>
    public async Task<ShardSet> NewShards(FitSnapshot start, CancellationToken abandon)
    {
        var epoch = await Journal.NextGeneration();
        var silos = ActiveSilos is [_, ..] active ? active : throw new StateLostException(Fit);
        _homes = Dealing.Deal(_homes.Length == start.Shards.Length ? _homes : new SiloAddress?[start.Shards.Length], silos);
        return new(Grains, Fit, start, epoch, _homes, Own, abandon);
    }
}

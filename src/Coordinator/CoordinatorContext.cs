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

    /// <summary>
    /// The coordinator's own comes last, so that it is never the one with a shard more.
    /// </summary>
    public SiloAddress[] ActiveSilos =>
        [
            .. Membership
                .CurrentSnapshot.Members.Values.Where(member => member.Status == SiloStatus.Active)
                .Select(member => member.SiloAddress)
                .Order()
                .OrderBy(Own.Equals),
        ];

    /// <summary>Those that have said that they are about to stop.</summary>
    public HashSet<SiloAddress> Leaving { get; } = [];

    /// <summary>Those that are to have shards.</summary>
    public SiloAddress[] StayingSilos =>
        Array.FindAll(ActiveSilos, silo => !Leaving.Contains(silo));

    /// <summary>From the coordinator's last silo, until a job has looked at it.</summary>
    public Handover? Inheritance { get; set; }

    /// <summary>
    /// The open shards that were handed over at this checkpoint, or null. Only the first attempt
    /// after a move can have them.
    /// </summary>
    public ShardSet? InheritedShards(FitSnapshot start, CancellationToken abandon)
    {
        var handover = Inheritance;
        Inheritance = null;
        if (handover is null || handover.Checkpoint != start.Generations.LastOrDefault())
        {
            return null;
        }

        _homes = [.. handover.Homes];
        return new(Grains, Fit, start, handover.Epoch, _homes, Own, abandon);
    }

    /// <summary>
    /// The shards of a new epoch, on the silos that are there now. As many as can be stay where the
    /// last epoch had them.
    /// </summary>
    public async Task<ShardSet> NewShards(FitSnapshot start, CancellationToken abandon)
    {
        var epoch = await Journal.NextGeneration();
        var silos = StayingSilos is [_, ..] staying ? staying : throw new StateLostException(Fit);
        _homes = Dealing.Deal(
            _homes.Length == start.Shards.Length ? _homes : new SiloAddress?[start.Shards.Length],
            silos
        );
        return new(Grains, Fit, start, epoch, _homes, Own, abandon);
    }
}

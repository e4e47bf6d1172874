namespace SparseLme.Coordinator;

/// <summary>
/// What a coordinator takes along when it moves to another silo. It has just written a checkpoint,
/// and its shards stand at that point, so the job goes on in the same epoch and reads no individual
/// again.
/// </summary>
/// <param name="Checkpoint">Its generation.</param>
/// <param name="Homes">The silo of each shard.</param>
[GenerateSerializer, Immutable, Alias("handover")]
internal sealed record Handover(
    [property: Id(0)] long Checkpoint,
    [property: Id(1)] long Epoch,
    [property: Id(2)] SiloAddress[] Homes
)
{
    [Id(3)]
    public SiloAddress[] Leaving { get; init; } = [];

    [Id(4)]
    public bool IsCancelled { get; init; }
}

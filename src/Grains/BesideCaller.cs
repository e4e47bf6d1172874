using Orleans.GrainDirectory;
using Orleans.Placement;
using Orleans.Runtime.Placement;

namespace SparseLme.Grains;

/// <summary>
/// Places a grain on its caller's silo, and tells no other silo of it. Only its shard ever calls an
/// individual, so the cluster's directory would add nothing but a message for each, and a transfer
/// of them all whenever a silo comes or goes.
/// </summary>
internal sealed class BesideCaller : IPlacementDirector, IGrainDirectory
{
    public const string Directory = "beside-caller";

    public Task<SiloAddress> OnAddActivation(
        PlacementStrategy strategy,
        PlacementTarget target,
        IPlacementContext context
    ) => Task.FromResult(context.LocalSilo);

    public Task<GrainAddress?> Register(GrainAddress address) =>
        Task.FromResult<GrainAddress?>(address);

    /// <summary>Placement then names this silo, which knows its own activations.</summary>
    public Task<GrainAddress?> Lookup(GrainId grainId) => Task.FromResult<GrainAddress?>(null);

    public Task Unregister(GrainAddress address) => Task.CompletedTask;

    public Task UnregisterSilos(List<SiloAddress> siloAddresses) => Task.CompletedTask;
}

[GenerateSerializer, Immutable, Alias("beside-caller")]
internal sealed class BesideCallerPlacement : PlacementStrategy;

[AttributeUsage(AttributeTargets.Class)]
internal sealed class BesideCallerPlacementAttribute()
    : PlacementAttribute(new BesideCallerPlacement());

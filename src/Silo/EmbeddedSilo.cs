using System.Net;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;

namespace SparseLme.Silo;

/// <summary>
/// A silo of one, inside this process. It opens no port, so nothing else can reach it and any
/// number can run at once. Nothing touches the database until a grain is called.
/// </summary>
internal sealed class EmbeddedSilo(
    FitDatabase database,
    int? threads,
    Action<ISiloBuilder>? configure = null
) : OrleansNode(builder => Configure(builder, database, threads, configure))
{
    // Orleans sets room aside for a million, and walks all of it when a silo starts or stops.
    private const int CachedAddresses = 50_000;

    // Whatever matters is in the database, so the grains need no time to wind down.
    protected override TimeSpan Patience => TimeSpan.Zero;

    private static void Configure(
        HostApplicationBuilder builder,
        FitDatabase database,
        int? threads,
        Action<ISiloBuilder>? configure
    )
    {
        builder.UseOrleans(silo =>
        {
            silo.UseLocalhostClustering(gatewayPort: 0)
                .Configure<EndpointOptions>(options =>
                    options.SiloListeningEndpoint = new(IPAddress.Loopback, 0)
                )
                .AddFits(database, threads)
                .Configure<SiloMessagingOptions>(LiftTimeLimits)
                .Configure<GrainDirectoryOptions>(options => options.CacheSize = CachedAddresses)
                .Configure<GrainCollectionOptions>(options =>
                    options.ActivationTimeout = options.DeactivationTimeout = SiloSetup.Unlimited
                );
            configure?.Invoke(silo);
        });

        // Orleans has no switch for its listeners. Were they ever renamed, they would take a free
        // port on loopback.
        builder
            .Services.Where(service =>
                !service.IsKeyedService
                && service.ImplementationType?.Name.EndsWith(
                    "ConnectionListener",
                    StringComparison.Ordinal
                ) == true
            )
            .ToList()
            .ForEach(service => builder.Services.Remove(service));
    }

    /// <summary>
    /// No message can be lost within a process. A limit could only run out while Ctrl+Z or a closed
    /// lid has it stopped.
    /// </summary>
    private static void LiftTimeLimits(SiloMessagingOptions options)
    {
        options.ResponseTimeout = SiloSetup.Unlimited;
        options.SystemResponseTimeout = SiloSetup.Unlimited;

        // The longest that Orleans allows. It matters only while a grain is being woken.
        options.PlacementTimeout = TimeSpan.FromDays(1);
        options.DropExpiredMessages = false;
    }
}

using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;

namespace SparseLme.Silo;

/// <summary>Where a silo of a cluster listens, and how its peers prove who they are.</summary>
internal sealed record SiloEndpoints(
    IPAddress Address,
    int SiloPort,
    int GatewayPort,
    MutualTls? Tls
);

/// <summary>A silo whose membership, reminders and grain state are in PostgreSQL.</summary>
internal sealed class ClusterSilo(
    ClusterDatabase database,
    SiloEndpoints endpoints,
    int? threads,
    Action<ISiloBuilder> configure
)
    : OrleansNode(builder =>
        builder.UseOrleans(silo =>
            configure(Configure(silo, database, endpoints).AddFits(database, threads))
        )
    )
{
    /// <summary>
    /// The cluster id and the service id. A schema holds one cluster, so they need not vary.
    /// </summary>
    public const string Id = "sparselme";

    public string Address =>
        Services.GetRequiredService<ILocalSiloDetails>().SiloAddress.ToParsableString();

    /// <summary>A silo that has been put out has nothing to hand over.</summary>
    protected override TimeSpan Patience =>
        TimeSpan.FromSeconds(Stopping.IsCancellationRequested ? 1 : 30);

    private static ISiloBuilder Configure(
        ISiloBuilder silo,
        ClusterDatabase database,
        SiloEndpoints endpoints
    )
    {
        silo.Configure<ClusterOptions>(options => options.ClusterId = options.ServiceId = Id)
            .ConfigureEndpoints(endpoints.Address, endpoints.SiloPort, endpoints.GatewayPort)
            .Configure<EndpointOptions>(options =>
                (options.SiloListeningEndpoint, options.GatewayListeningEndpoint) = (
                    new(endpoints.Address, endpoints.SiloPort),
                    new(endpoints.Address, endpoints.GatewayPort)
                )
            )
            .UseAdoNetClustering(options =>
                (options.Invariant, options.DataSource) = (database.Driver, database.Source)
            )
            .UseAdoNetReminderService(options =>
                (options.Invariant, options.DataSource) = (database.Driver, database.Source)
            )
            .DetectFailures();

        // With the default directory, a silo that leaves takes with it the other silos' grains
        // whose addresses it kept.
#pragma warning disable ORLEANSEXP003
        silo.AddDistributedGrainDirectory();
#pragma warning restore ORLEANSEXP003
        return endpoints.Tls is { } tls ? silo.UseTls(tls.Configure) : silo;
    }
}

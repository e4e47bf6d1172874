using Microsoft.Extensions.Hosting;
using Orleans.Configuration;

namespace SparseLme.Silo;

/// <summary>A client of a cluster, which finds the gateways in the cluster's database.</summary>
internal sealed class ClusterClient(ClusterDatabase database, MutualTls? tls)
    : OrleansNode(builder => builder.UseOrleansClient(client => Configure(client, database, tls)))
{
    protected override TimeSpan Patience => TimeSpan.FromSeconds(2);

    private static void Configure(IClientBuilder client, ClusterDatabase database, MutualTls? tls)
    {
        client
            .Configure<ClusterOptions>(options =>
                options.ClusterId = options.ServiceId = ClusterSilo.Id
            )
            .Configure<ClientMessagingOptions>(options =>
                options.ResponseTimeout = TimeSpan.FromMinutes(10)
            )
            .Configure<GatewayOptions>(options =>
                options.GatewayListRefreshPeriod = TimeSpan.FromSeconds(3)
            )
            .UseAdoNetClustering(options =>
                (options.Invariant, options.DataSource) = (database.Driver, database.Source)
            );
        if (tls is not null)
        {
            client.UseTls(tls.Configure);
        }
    }
}

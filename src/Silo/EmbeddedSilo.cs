using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;

namespace SparseLme.Silo;

/// <summary>A silo of one, inside this process. It opens no port, so nothing else can reach it and any number can run at once.</summary>
internal sealed class EmbeddedSilo : IAsyncDisposable
{
    private readonly IHost _host;

    /// <summary>Builds the silo, which is most of its start-up time. Nothing touches the database until <see cref="Start"/>.</summary>
    public EmbeddedSilo(FitDatabase database, int? threads)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.UseOrleans(silo => silo
            .UseLocalhostClustering(gatewayPort: 0)
            .Configure<EndpointOptions>(options => options.SiloListeningEndpoint = new(IPAddress.Loopback, 0))
            .AddFits(database, threads));
        builder.Services.AddSingleton<IHostLifetime, SilentLifetime>();

        // Orleans has no switch for its listeners. Were they ever renamed, they would take a free port on loopback.
        builder.Services.Where(service => !service.IsKeyedService && service.ImplementationType?.Name.EndsWith("ConnectionListener", StringComparison.Ordinal) == true)
            .ToList().ForEach(service => builder.Services.Remove(service));
        _host = builder.Build();
        Grains = _host.Services.GetRequiredService<IGrainFactory>();
    }

    public IGrainFactory Grains { get; }

    public Task Start() => _host.StartAsync();

    public async ValueTask DisposeAsync()
    {
        // Whatever matters is in the database, so the grains need no time to wind down.
        await _host.StopAsync(new CancellationToken(canceled: true)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _host.Dispose();
    }

    /// <summary>Leaves Ctrl+C to the program that embeds the silo.</summary>
    private sealed class SilentLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}

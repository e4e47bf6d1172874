using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace SparseLme.Silo;

/// <summary>
/// A silo, or a cluster's client, in a host of its own that reads no configuration and leaves
/// Ctrl+C to the program.
/// </summary>
internal abstract class OrleansNode : IAsyncDisposable
{
    private readonly IHost _host;

    protected OrleansNode(Action<HostApplicationBuilder> configure)
    {
        var builder = Host.CreateEmptyApplicationBuilder(
            new() { ContentRootPath = AppContext.BaseDirectory }
        );
        builder.Services.AddSingleton<IHostLifetime, SilentLifetime>();
        builder.Services.AddMessages();
        configure(builder);
        _host = builder.Build();
        Grains = _host.Services.GetRequiredService<IGrainFactory>();
    }

    public IGrainFactory Grains { get; }

    /// <summary>
    /// Signals when the node stops by itself, as a silo does when the others have voted it dead.
    /// </summary>
    public CancellationToken Stopping =>
        _host.Services.GetRequiredService<IHostApplicationLifetime>().ApplicationStopping;

    public IServiceProvider Services => _host.Services;

    /// <summary>How long the node may take to leave in good order.</summary>
    protected abstract TimeSpan Patience { get; }

    public Task Start(CancellationToken cancellation = default) => _host.StartAsync(cancellation);

    public async ValueTask DisposeAsync()
    {
        using var patience = new CancellationTokenSource(Patience);
        await _host
            .StopAsync(patience.Token)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _host.Dispose();
    }

    private sealed class SilentLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}

using k8s;
using Microsoft.Extensions.Logging;
using SparseLme.Silo;
using SparseLme.Storage;

namespace SparseLme.Service;

/// <summary>A silo with the HTTP service in front of it, from start to orderly stop.</summary>
internal static class Server
{
    private static readonly TimeSpan LeavingPatience = TimeSpan.FromSeconds(75);
    private static readonly TimeSpan RequestPatience = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan MovePause = TimeSpan.FromMilliseconds(100);

    /// <param name="ready">Told the service's addresses once it takes requests.</param>
    public static async Task Run(
        ServeOptions options,
        Action<IEnumerable<string>> ready,
        CancellationToken stop
    )
    {
        options.Check();
        if (options.Cluster is null)
        {
            await using var local = new EmbeddedRegistry(
                options.DataFolder,
                options.Threads,
                erases: true,
                silo => silo.ConfigureLogging(Telemetry.ConfigureLogs)
            );
            await Serve(options, local.Registry, null, ready, CancellationToken.None, stop);
            return;
        }

        using var database = new ClusterDatabase(options.Cluster);
        database.Prepare();
        await using var silo = new ClusterSilo(database, options.Silo, options.Threads, builder =>
            Configure(builder, options)
        );
        using var either = CancellationTokenSource.CreateLinkedTokenSource(stop, silo.Stopping);
        var joined = new Lazy<Task<IGrainFactory>>(async () =>
        {
            await silo.Start(stop);
            return silo.Grains;
        });
        await Serve(
            options,
            new(database, () => joined.Value),
            silo.Address,
            ready,
            silo.Stopping,
            either.Token
        );
    }

    private static void Configure(ISiloBuilder silo, ServeOptions options)
    {
        silo.ConfigureLogging(Telemetry.ConfigureLogs);
        if (options.IsOnKubernetes)
        {
            silo.UseKubernetesHosting(hosting =>
                hosting.Configure(settings =>
                    settings.GetClientConfiguration = () =>
                        Environment.GetEnvironmentVariable("KUBECONFIG") is { Length: > 0 } path
                            ? KubernetesClientConfiguration.BuildConfigFromConfigFile(path)
                            : KubernetesClientConfiguration.InClusterConfig()
                )
            );
        }
    }

    /// <summary>
    /// The service starts first, so that a silo that is slow to join is seen to be alive.
    /// </summary>
    /// <param name="address">The silo's, unless it is alone.</param>
    private static async Task Serve(
        ServeOptions options,
        FitRegistry registry,
        string? address,
        Action<IEnumerable<string>> ready,
        CancellationToken evicted,
        CancellationToken stop
    )
    {
        var isReady = false;
        await using var app = WebService.Build(options, registry, () => isReady);
        await app.StartAsync(stop);
        await registry.Grains();
        await FinishErasure(registry, app.Logger);
        await CallRunning(registry, coordinator => coordinator.Revive(), app.Logger)
            .WaitAsync(stop)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        isReady = true;
        ready(app.Urls);

        await Task.Delay(Timeout.Infinite, stop)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        isReady = false;
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(evicted);
        patience.CancelAfter(RequestPatience);
        await app.StopAsync(patience.Token);
        if (evicted.IsCancellationRequested)
        {
            throw new IOException(
                "The silo has been put out of its cluster, and the others go on with its jobs. Start it again."
            );
        }

        await CallRunning(registry, coordinator => Leave(coordinator, address), app.Logger);
    }

    private static async Task Leave(ICoordinatorGrain coordinator, string? address)
    {
        while (!await coordinator.Leave(address))
        {
            await Task.Delay(MovePause);
        }
    }

    private static async Task FinishErasure(FitRegistry registry, ILogger logger)
    {
        try
        {
            await registry.FinishErasure(TimeSpan.Zero);
        }
        catch (IOException error)
        {
            logger.ErasurePending(error.Message);
        }
    }

    /// <summary>Jobs survive without these calls, which only save them time.</summary>
    private static async Task CallRunning(
        FitRegistry registry,
        Func<ICoordinatorGrain, Task> call,
        ILogger logger
    )
    {
        try
        {
            await registry.CallRunning(call).WaitAsync(LeavingPatience);
        }
        catch (Exception error)
            when (Failures.MayPass(error) || Failures.IsRefusal(error) || error is InputException)
        {
            logger.JobsNotReached(error.Message);
        }
    }
}

using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Orleans.Configuration;
using Orleans.Runtime.Hosting;
using Orleans.Serialization;
using SparseLme.Coordinator;
using SparseLme.Grains;

namespace SparseLme.Silo;

/// <summary>What a silo needs to host fits, however it joins its cluster.</summary>
internal static class SiloSetup
{
    /// <summary>A time limit that stands for none. Timers take at most 49 days.</summary>
    public static readonly TimeSpan Unlimited = TimeSpan.FromDays(40);

    /// <summary>What silos and clients alike need in order to call the grains.</summary>
    public static IServiceCollection AddMessages(this IServiceCollection services)
    {
        Numerics.Fitting.RoundKinds.Register();
        return services.AddSerializer(serializer =>
            serializer
                // Named, because a program that has only the package's assemblies has nothing that
                // would lead Orleans to them.
                .AddAssembly(typeof(ICoordinatorGrain).Assembly)
                .AddAssembly(typeof(ShardGrain).Assembly)
                .AddAssembly(typeof(CoordinatorGrain).Assembly)
                .Configure(types =>
                {
                    // Orleans checks the T of a Packed<T>, though it never serialises one.
                    types.AddAllowedAssembly(typeof(Job).Assembly);
                    types.AddAllowedAssembly(typeof(Numerics.Engine.Round).Assembly);
                })
        );
    }

    /// <param name="threads">
    /// How many shards may compute at once; null for one for each processor.
    /// </param>
    public static ISiloBuilder AddFits(
        this ISiloBuilder silo,
        RecordDatabase database,
        int? threads
    )
    {
        RecordProvider.Register(silo.Services, database);
        silo.Services.AddSingleton(database)
            .AddSingleton<IRecordStore, RecordStore>()
            .AddSingleton<IFatalErrorHandler, Eviction>()
            .AddSingleton<RoundChannels>()
            .AddSingleton(_ => new SiloGates(threads));
        silo.AddPlacementDirector<BesideCallerPlacement, BesideCaller>()
            .AddGrainDirectory(BesideCaller.Directory, (_, _) => new BesideCaller());
        silo.Services.TryAddSingleton(TimeProvider.System);
        silo.Configure<SiloMessagingOptions>(options =>
        {
            // An individual's call stays open from one checkpoint to the next, which is no sign of
            // trouble.
            options.MaxRequestProcessingTime = options.GrainWorkloadAnalysisPeriod = Unlimited;
            options.ResponseTimeout = TimeSpan.FromHours(1);
        });
        return silo.Configure<ReminderOptions>(options =>
            options.MinimumReminderPeriod = CoordinatorGrain.ReminderPeriod
        );
    }

    /// <summary>
    /// For a job that cannot recover by itself: after a long pause, grains that are between rounds
    /// would look idle.
    /// </summary>
    public static ISiloBuilder KeepIdleGrains(this ISiloBuilder silo) =>
        silo.Configure<GrainCollectionOptions>(options => options.CollectionAge = Unlimited);
}

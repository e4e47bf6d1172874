using Microsoft.Extensions.DependencyInjection;
using Orleans.Configuration;
using Orleans.Storage;

namespace SparseLme.Silo;

/// <summary>
/// Orleans' ADO.NET storage provider, started when a grain first needs it. In the silo's own
/// lifecycle it would read the database as the silo starts, and a laptop's silo starts while the
/// data are still being checked, before its fit.db exists.
/// </summary>
internal sealed class RecordProvider(IServiceProvider services)
{
    private const string Name = "records";

    private IGrainStorage? _started;

    public static void Register(IServiceCollection services, RecordDatabase database) =>
        services
            .AddSingleton<RecordProvider>()
            .Configure<AdoNetGrainStorageOptions>(Name, options =>
            {
                options.Invariant = database.Driver;
                options.DataSource = database.Source;
                options.GrainStorageSerializer = new AsBytes();
            });

    /// <summary>
    /// A start that fails, because the database is away, is tried again at the next use.
    /// </summary>
    public async ValueTask<IGrainStorage> Started()
    {
        if (_started is null)
        {
            var provider = AdoNetGrainStorageFactory.Create(services, Name);
            var lifecycle = ActivatorUtilities.CreateInstance<SiloLifecycleSubject>(services);
            provider.Participate(lifecycle);
            await lifecycle.OnStart().ConfigureAwait(false);
            _started = provider;
        }

        return _started;
    }

    /// <summary>
    /// The state that the provider stores: a record in the form that <see cref="RecordCodec"/>
    /// gives it.
    /// </summary>
    internal sealed class Payload
    {
        public ReadOnlyMemory<byte> Bytes { get; init; }
    }

    private sealed class AsBytes : IGrainStorageSerializer
    {
        public BinaryData Serialize<T>(T? input) => new(((Payload)(object)input!).Bytes);

        public T Deserialize<T>(BinaryData input) =>
            (T)(object)new Payload { Bytes = input.ToMemory() };
    }
}

using System.Diagnostics.Metrics;
using System.Runtime.Loader;

/// <summary>
/// The side of a <c>Breakpoint</c> that runs inside the program under test. The runtime fixes its
/// name.
/// </summary>
internal static class StartupHook
{
    public const string Variable = "SPARSELME_TEST_BREAKPOINT";
    public const string Released = ".released";

    private static readonly MeterListener Listener = new();
    private static int _seen;

    public static void Initialize()
    {
        // Orleans reads the attributes of every loaded assembly, and this one's are in assemblies
        // that the program lacks.
        var folder = Path.GetDirectoryName(typeof(StartupHook).Assembly.Location);
        AssemblyLoadContext.Default.Resolving += (context, assembly) =>
            Path.Combine(folder, $"{assembly.Name}.dll") is var file && File.Exists(file)
                ? context.LoadFromAssemblyPath(file)
                : null;

        var parts = Environment.GetEnvironmentVariable(Variable).Split(' ', 3);
        var (name, count, path) = (
            parts[0],
            int.Parse(parts[1], CultureInfo.InvariantCulture),
            parts[2]
        );
        Listener.InstrumentPublished = (instrument, listener) =>
        {
            if (instrument.Name == name)
            {
                listener.EnableMeasurementEvents(instrument);
            }
        };
        Listener.SetMeasurementEventCallback<long>(
            (_, value, _, _) =>
            {
                if (value > 0 && Interlocked.Increment(ref _seen) == count)
                {
                    File.WriteAllText(path, "");
                    SpinWait.SpinUntil(() => File.Exists(path + Released));
                }
            }
        );
        Listener.Start();
    }
}

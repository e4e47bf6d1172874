using System.Diagnostics.Metrics;

/// <summary>The side of a <c>Breakpoint</c> that runs inside the program under test. The runtime fixes its name.</summary>
internal static class StartupHook
{
    public const string Variable = "SPARSELME_TEST_BREAKPOINT";
    public const string Released = ".released";

    private static readonly MeterListener Listener = new();
    private static int _seen;

    public static void Initialize()
    {
        var parts = Environment.GetEnvironmentVariable(Variable).Split(' ', 3);
        var (name, count, path) = (parts[0], int.Parse(parts[1], CultureInfo.InvariantCulture), parts[2]);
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

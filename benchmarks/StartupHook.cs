using System.Collections.Concurrent;
using System.Diagnostics;
using System.Diagnostics.Metrics;

/// <summary>
/// Runs inside the program under test, and writes its meters' totals as a row at each iteration.
/// The runtime fixes its name.
/// </summary>
internal static class StartupHook
{
    public const string Variable = "SPARSELME_BENCH_METERS";

    private static readonly ConcurrentDictionary<string, (long Count, double Sum)> Totals = new();
    private static readonly MeterListener Listener = new();

    private static readonly (string Column, Func<double> Read)[] Columns =
    [
        // On one clock for all the machine's processes.
        ("wall", () => Stopwatch.GetElapsedTime(0).TotalSeconds),
        ("processor", () => Environment.CpuUsage.TotalTime.TotalSeconds),
        ("shards", () => Totals.GetValueOrDefault("sparselme.shards.time").Sum),
        ("coordinator", () => Totals.GetValueOrDefault("sparselme.coordinator.time").Sum),
        ("rounds", () => Totals.GetValueOrDefault("sparselme.rounds").Sum),
        ("messages", () => Sent.Count + Received.Count),
        ("bytes", () => Sent.Sum + Received.Sum),
        ("loopback", () =>
            double.Parse(
                File.ReadAllText("/sys/class/net/lo/statistics/tx_bytes"),
                CultureInfo.InvariantCulture
            )
        ),
    ];

    private static (long Count, double Sum) Sent =>
        Totals.GetValueOrDefault("orleans-messaging-sent-messages-size");

    private static (long Count, double Sum) Received =>
        Totals.GetValueOrDefault("orleans-messaging-received-messages-size");

    public static void Initialize()
    {
        File.WriteAllLines(
            Environment.GetEnvironmentVariable(Variable),
            [string.Join(',', Columns.Select(column => column.Column))]
        );
        Listener.InstrumentPublished = (instrument, listener) =>
        {
            if (
                instrument.Meter.Name == "SparseLme"
                || instrument.Name.EndsWith("-messages-size", StringComparison.Ordinal)
            )
            {
                listener.EnableMeasurementEvents(instrument);
            }
        };
        Listener.SetMeasurementEventCallback<int>(
            (instrument, value, _, _) => Add(instrument, value)
        );
        Listener.SetMeasurementEventCallback<long>(
            (instrument, value, _, _) => Add(instrument, value)
        );
        Listener.SetMeasurementEventCallback<double>(
            (instrument, value, _, _) => Add(instrument, value)
        );
        Listener.Start();
    }

    private static void Add(Instrument instrument, double value)
    {
        Totals.AddOrUpdate(instrument.Name, (1, value), (_, total) =>
            (total.Count + 1, total.Sum + value)
        );
        if (instrument.Name == "sparselme.iterations")
        {
            File.AppendAllLines(
                Environment.GetEnvironmentVariable(Variable),
                [
                    string.Join(
                        ',',
                        Columns.Select(column =>
                            column.Read().ToString(CultureInfo.InvariantCulture)
                        )
                    ),
                ]
            );
        }
    }
}

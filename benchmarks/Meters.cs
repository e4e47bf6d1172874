using System.Diagnostics;

namespace SparseLme.Benchmarks;

/// <summary>
/// Reads what <see cref="StartupHook"/> writes, and so times sweeps without a fit's start and
/// finish.
/// </summary>
internal sealed class Meters(string path)
{
    public static readonly TimeSpan Patience = TimeSpan.FromMinutes(15);

    /// <summary>The words that start a command with the hook in it.</summary>
    public string[] Prefix =>
        [
            "env",
            $"DOTNET_STARTUP_HOOKS={typeof(Meters).Assembly.Location}",
            $"{StartupHook.Variable}={path}",
        ];

    public int Iterations => File.Exists(path) ? File.ReadAllText(path).Count('\n') - 1 : 0;

    /// <summary>When each iteration ended, in seconds.</summary>
    public IEnumerable<double> Times =>
        CsvRows
            .Parse(string.Join('\n', File.ReadLines(path).Take(1 + Iterations)))
            .Select(row => row["wall"]);

    /// <param name="sweep">From <see cref="Mean"/>, of the coordinator's silo.</param>
    public static string Describe(Dictionary<string, double> sweep) =>
        $"{1e3 * sweep["wall"]:F0} ms, {sweep["rounds"]:F1} rounds, {sweep["loopback"] / 1e3:F0} kB in all; at the coordinator's silo "
        + $"{sweep["messages"]:F1} messages, {sweep["bytes"] / 1e3:F0} kB, {1e3 * sweep["shards"]:F0} ms in shards, "
        + $"{1e3 * (sweep["processor"] - sweep["shards"]):F1} ms of processor besides, {1e3 * sweep["coordinator"]:F1} ms between rounds";

    /// <summary>
    /// Waits for that stretch of iterations, and gives each column's mean for one of them.
    /// </summary>
    public async Task<Dictionary<string, double>> Mean(int after, int count)
    {
        for (var clock = Stopwatch.StartNew(); Iterations < after + count; await Task.Delay(1000))
        {
            if (clock.Elapsed > Patience)
            {
                throw new TimeoutException(
                    $"The fit has come to iteration {Iterations}, of {after + count}."
                );
            }
        }

        var rows = CsvRows.Parse(string.Join('\n', File.ReadLines(path).Take(1 + after + count)));
        return rows[0]
            .Names.ToDictionary(
                name => name,
                name => (rows[^1][name] - rows[^(count + 1)][name]) / count
            );
    }
}

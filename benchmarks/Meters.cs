using System.Diagnostics;

namespace SparseLme.Benchmarks;

/// <summary>Reads what <see cref="StartupHook"/> writes, and so times sweeps without a fit's start and finish.</summary>
internal sealed class Meters(string path)
{
    public static readonly TimeSpan Patience = TimeSpan.FromMinutes(15);

    /// <summary>The words that start a command with the hook in it.</summary>
    public string[] Prefix => ["env", $"DOTNET_STARTUP_HOOKS={typeof(Meters).Assembly.Location}", $"{StartupHook.Variable}={path}"];

    public int Iterations => File.Exists(path) ? File.ReadAllText(path).Count('\n') - 1 : 0;

    /// <summary>The seconds that each iteration has taken, after so many.</summary>
    public List<double> Gaps(int after)
    {
        var rows = CsvRows.Parse(string.Join('\n', File.ReadLines(path).Take(1 + Iterations)))[(after - 1)..];
        return [.. rows.Zip(rows.Skip(1), (before, now) => now["wall"] - before["wall"])];
    }

    /// <summary>Waits for that stretch of iterations, and gives each column's mean for one of them.</summary>
    public async Task<Dictionary<string, double>> Mean(int after, int count)
    {
        for (var clock = Stopwatch.StartNew(); Iterations < after + count; await Task.Delay(1000))
        {
            if (clock.Elapsed > Patience)
            {
                throw new TimeoutException($"The fit has come to iteration {Iterations}, of {after + count}.");
            }
        }

        var rows = CsvRows.Parse(string.Join('\n', File.ReadLines(path).Take(1 + after + count)));
        return rows[0].Names.ToDictionary(name => name, name => (rows[^1][name] - rows[^(count + 1)][name]) / count);
    }
}

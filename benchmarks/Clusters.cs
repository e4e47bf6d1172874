using System.Diagnostics;
using System.Net.Http.Json;
using System.Text.Json;
using MathNet.Numerics.Statistics;

namespace SparseLme.Benchmarks;

internal static class Clusters
{
    private const int Callers = 4;
    private static readonly TimeSpan Window = TimeSpan.FromSeconds(12);

    public static async Task Scale(Bench bench)
    {
        var work = await bench.Main();
        var large = bench.Repeat(work, 10);
        var (one, two, small) = (await Sweeps(bench, large, 1), await Sweeps(bench, large, 2), await Sweeps(bench, work, 2));
        Bench.Ratio("sweep of ten times the data on one silo / on two, a core each, ms", one.Milliseconds, two.Milliseconds, "1.6 or more");
        Bench.Ratio("loopback traffic in a sweep, ten times the data / once, kB", two.Kilobytes, small.Kilobytes, "as the shards");
        Bench.Ratio("shards", two.Shards, small.Shards, "no target");
        Bench.Show("sweep of the data once, on two silos", $"{small.Milliseconds:F1} ms");
    }

    /// <summary>One-row predictions from a few callers who each wait for an answer, with and without an update running.</summary>
    public static async Task Load(Bench bench)
    {
        var work = await bench.Main();
        using var server = await ServerProcess.Start(ServerProcess.Alone(bench.At("data")));
        var lines = File.ReadAllLines(work.Data);
        await Send(HttpMethod.Put, "", lines[..^100], ("formula", work.Formula));
        await server.Http.GetStringAsync("/v1/fits/fit?wait=600");
        await Measure("idle", Task.Delay(Window));
        await Send(HttpMethod.Post, "/results", [lines[0], .. lines[^100..]]);
        await Measure("during an update", server.Http.GetStringAsync("/v1/fits/fit?wait=600"));

        async Task Send(HttpMethod method, string route, string[] rows, params (string Name, string Value)[] fields)
        {
            using var form = new MultipartFormDataContent { { new StringContent(string.Join('\n', rows)), "data", "data.csv" } };
            Array.ForEach(fields, field => form.Add(new StringContent(field.Value), field.Name));
            (await server.Http.SendAsync(new(method, $"/v1/fits/fit{route}") { Content = form })).EnsureSuccessStatusCode().Dispose();
        }

        async Task Measure(string when, Task until)
        {
            var whole = Stopwatch.StartNew();
            var times = (
                await Task.WhenAll(
                    Enumerable
                        .Range(0, Callers)
                        .Select(async _ =>
                        {
                            var own = new List<double>();
                            for (var clock = Stopwatch.StartNew(); !until.IsCompleted; clock.Restart())
                            {
                                await Send(HttpMethod.Post, "/predictions", lines[..2]);
                                own.Add(clock.Elapsed.TotalMilliseconds);
                            }

                            return own;
                        })
                )
            ).SelectMany(own => own).ToList();
            Bench.Show(
                $"predictions, {when}",
                $"{times.Count} in {whole.Elapsed.TotalSeconds:F0} s, all answered; median {times.Median():F0} ms, 99% within {times.Quantile(0.99):F0} ms"
            );
        }
    }

    private static double LoopbackKilobytes() =>
        CsvRows.Numbers(File.ReadAllText("/sys/class/net/lo/statistics/tx_bytes").Trim())[0] / 1000;

    private static async Task<(double Milliseconds, double Kilobytes, int Shards)> Sweeps(Bench bench, Workload work, int count)
    {
        await using var database = await Postgres.Create();
        var silos = await Task.WhenAll(
            Enumerable
                .Range(0, count)
                .Select(core =>
                    ServerProcess.Start(
                        Checkout.Command(["taskset", "-c", $"{core}", "dotnet", .. ServerProcess.Silo(database.Connection).ArgumentList])
                    )
                )
        );
        var command = bench.FitCommand(
            work,
            "--cluster",
            database.Connection,
            "--name",
            "fit",
            "--iterations",
            "900000",
            "--checkpoint",
            "1e9"
        );
        using var client = Process.Start(Checkout.Command(command));
        try
        {
            // The first sweeps pay for waking the grains and for the JIT.
            while (await Iteration() < 150)
            {
                await Task.Delay(1000);
            }

            client.Kill();
            var (start, bytes) = (await Iteration(), LoopbackKilobytes());
            var milliseconds = await Bench.Median(7, async () =>
            {
                var (first, clock) = (await Iteration(), Stopwatch.StartNew());
                await Task.Delay(Window / 3);
                var sweeps = await Iteration() - first;
                return clock.Elapsed.TotalMilliseconds / sweeps;
            });
            var kilobytes = (LoopbackKilobytes() - bytes) / (await Iteration() - start);
            return (milliseconds, kilobytes, Grains.GrainKeys.ShardCount(File.ReadLines(work.Data).Count() - 1));
        }
        finally
        {
            client.Kill();
            Array.ForEach(silos, silo => silo.Dispose());
        }

        async Task<int> Iteration()
        {
            using var answer = await silos[0].Http.GetAsync("/v1/fits/fit");
            return answer.IsSuccessStatusCode
                ? (await answer.Content.ReadFromJsonAsync<JsonElement>()).GetProperty("iteration").GetInt32()
                : 0;
        }
    }
}

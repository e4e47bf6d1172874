using System.Diagnostics;
using MathNet.Numerics.Statistics;

namespace SparseLme.Benchmarks;

internal static class ServiceLoad
{
    private const int Callers = 4;
    private static readonly TimeSpan Window = TimeSpan.FromSeconds(12);

    /// <summary>
    /// One-row predictions from a few callers who each wait for an answer, with and without an
    /// update running.
    /// </summary>
    public static async Task Run(Bench bench)
    {
        var work = await bench.Main();
        using var server = await ServerProcess.Start(ServerProcess.Alone(bench.At("data")));
        var lines = File.ReadAllLines(work.Data);
        await Send(HttpMethod.Put, "", lines[..^100], ("formula", work.Formula));
        await server.Http.GetStringAsync("/v1/fits/fit?wait=600");
        await Measure("idle", Task.Delay(Window));
        await Send(HttpMethod.Post, "/results", [lines[0], .. lines[^100..]]);
        await Measure("during an update", server.Http.GetStringAsync("/v1/fits/fit?wait=600"));

        async Task Send(
            HttpMethod method,
            string route,
            string[] rows,
            params (string Name, string Value)[] fields
        )
        {
            using var form = new MultipartFormDataContent
            {
                { new StringContent(string.Join('\n', rows)), "data", "data.csv" },
            };
            Array.ForEach(fields, field => form.Add(new StringContent(field.Value), field.Name));
            (await server.Http.SendAsync(new(method, $"/v1/fits/fit{route}") { Content = form }))
                .EnsureSuccessStatusCode()
                .Dispose();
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
                            for (
                                var clock = Stopwatch.StartNew();
                                !until.IsCompleted;
                                clock.Restart()
                            )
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
}

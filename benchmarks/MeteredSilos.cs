using System.Collections.Concurrent;
using System.Diagnostics;

namespace SparseLme.Benchmarks;

/// <summary>
/// The silos of one cluster with one fit. The coordinator's has core 0, and all the others share
/// core 1.
/// </summary>
internal sealed class MeteredSilos(Bench bench, Postgres database) : IAsyncDisposable
{
    private readonly ConcurrentQueue<(ServerProcess Process, Meters Meters)> _silos = new();

    private string Connection => database.Connection;

    private List<(ServerProcess Process, Meters Meters)> Running =>
        [.. _silos.Where(silo => !silo.Process.HasExited)];

    /// <summary>
    /// A new cluster, with a fit under way that needs no client and does not end.
    /// </summary>
    public static async Task<MeteredSilos> Fitting(Bench bench, Workload work, int size)
    {
        var silos = new MeteredSilos(bench, await Postgres.Create());
        try
        {
            await silos.GrowTo(size);
            bench.Clear();
            using var client = new Background(
                bench.FitCommand(
                    work,
                    "--cluster",
                    silos.Connection,
                    "--iterations",
                    "900000",
                    "--checkpoint",
                    "1e9"
                )
            );
            await silos.Settle(2);
            return silos;
        }
        catch
        {
            await silos.DisposeAsync();
            throw;
        }
    }

    /// <summary>
    /// Starts them together, so that the shards are dealt out again only once or twice.
    /// </summary>
    public Task GrowTo(int size) =>
        Task.WhenAll(Enumerable.Range(Running.Count, size - Running.Count).Select(Add));

    /// <summary>Signals the first silo whose meters pass a test, and waits for it to end.</summary>
    public Task Stop(Func<Meters, bool> isMeant, string signal = "TERM") =>
        Running.First(silo => isMeant(silo.Meters)).Process.ExitAfter(signal);

    /// <summary>
    /// Shows the longest time between two iterations, from a change until so many after it.
    /// </summary>
    /// <returns>The meters of the coordinator.</returns>
    public async Task<Meters> ShowPause(string what, Func<Task> change, int iterations)
    {
        var from = Times().Last();
        await change();
        var coordinator = await Settle(iterations);
        var times = Times().Where(time => time >= from).ToList();
        Bench.Show(
            what,
            $"the longest pause is {times.Zip(times.Skip(1), (before, now) => now - before).Max():F1} s"
        );
        return coordinator;

        IEnumerable<double> Times() => _silos.SelectMany(silo => silo.Meters.Times).Order();
    }

    /// <summary>
    /// Waits for that many iterations, and gives the meters of the coordinator, which can move when
    /// silos join.
    /// </summary>
    public async Task<Meters> Settle(int iterations)
    {
        var before = _silos.ToDictionary(silo => silo.Meters, silo => silo.Meters.Iterations);
        for (
            var clock = Stopwatch.StartNew();
            clock.Elapsed < Meters.Patience;
            await Task.Delay(1000)
        )
        {
            if (
                before.Keys.FirstOrDefault(meters =>
                    meters.Iterations >= before[meters] + iterations
                ) is
                { } coordinator
            )
            {
                foreach (var (process, meters) in Running)
                {
                    // It fails if a thread ends meanwhile, and then it is tried again.
                    string[] pin =
                    [
                        "taskset",
                        "-apc",
                        meters == coordinator ? "0" : "1",
                        $"{process.Id}",
                    ];
                    await Checkout.Output(
                        Checkout.Command(["sh", "-c", "\"$@\" || \"$@\"", "sh", .. pin])
                    );
                }

                return coordinator;
            }
        }

        throw new TimeoutException(
            $"The fit stands still.\n{string.Join('\n', _silos.Select(silo => silo.Process.Log))}"
        );
    }

    public ValueTask DisposeAsync()
    {
        Array.ForEach([.. _silos], silo => silo.Process.Dispose());
        return database.DisposeAsync();
    }

    private async Task Add(int index)
    {
        var meters = new Meters(bench.At($"meters-{Guid.NewGuid():N}.csv"));
        string[] prefix = [.. meters.Prefix, "taskset", "-c", index == 0 ? "0" : "1", "dotnet"];
        _silos.Enqueue(
            (
                await ServerProcess.Start(
                    Checkout.Command([.. prefix, .. ServerProcess.Silo(Connection).ArgumentList])
                ),
                meters
            )
        );
    }
}

using System.Numerics.Tensors;
using BenchmarkDotNet.Attributes;
using SparseLme.Grains;

namespace SparseLme.Benchmarks;

/// <summary>One iteration over 300 individuals, on one thread and without grains.</summary>
[MemoryDiagnoser]
public class Iterations
{
    private FitLoop _loop;

    [Params("spline", "hinges", "study")]
    public string Columns { get; set; }

    [Params(true, false)]
    public bool Samples { get; set; }

    [GlobalSetup]
    public async Task Start()
    {
        var data =
            Columns == "study"
                ? new StudyCell(10, 0.1, 0.15, 4, 5).Simulate(300, 1)
                : new Careers().Simulate(1);
        _loop = FitLoop.Of(
            PlainRunner.For(
                data,
                PlainRunner.Settings(Samples) with
                {
                    Iterations = 1_000_000,
                },
                formula: data.Formula.Replace("spline", Columns)
            )
        );
        for (var step = 0; step < 100; step++)
        {
            await _loop.Step();
        }
    }

    [Benchmark]
    public Task Iteration() => _loop.Step();
}

/// <summary>Why the hot loops have their own dot product: rows are short.</summary>
public class ShortVectors
{
    private double[] _values;

    [Params(7, 18)]
    public int Length { get; set; }

    [GlobalSetup]
    public void Start() => _values = [.. Enumerable.Range(0, Length).Select(at => 1.0 / (at + 1))];

    [Benchmark(Baseline = true)]
    public double Library() => TensorPrimitives.Dot<double>(_values, _values);

    [Benchmark]
    public double Own() => Simd.Dot(_values, _values);
}

/// <summary>
/// Why one call to an individual spans many rounds: the cost of a call that does nothing, many at a
/// time.
/// </summary>
public class GrainCalls
{
    private const int Calls = 1000;

    private IAsyncDisposable _host;
    private IShardGrain[] _grains;

    [GlobalSetup]
    public async Task Start()
    {
        var local = new EmbeddedRegistry(null, null);
        var grains = await local.Registry.Grains();
        (_host, _grains) = (
            local,
            [
                .. Enumerable
                    .Range(0, Calls)
                    .Select(shard => grains.GetGrain<IShardGrain>($"fit/idle/{shard}")),
            ]
        );
    }

    [GlobalCleanup]
    public Task Stop() => _host.DisposeAsync().AsTask();

    [Benchmark(OperationsPerInvoke = Calls)]
    public Task Call() =>
        Task.WhenAll(Array.ConvertAll(_grains, grain => grain.Close(-1, releases: false)));
}

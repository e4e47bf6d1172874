namespace SparseLme.Grains;

/// <summary>Limits how many of a silo's shards do each kind of heavy work at once.</summary>
/// <param name="threads">Null for as many as there are processors.</param>
internal sealed class SiloGates(int? threads) : IDisposable
{
    private readonly SemaphoreSlim _computing = new(
        Math.Min(threads ?? int.MaxValue, Environment.ProcessorCount)
    );
    private readonly SemaphoreSlim _calling = new(2 * Environment.ProcessorCount);

    /// <summary>
    /// For a round's arithmetic. The thread pool alone would add threads, which only take turns.
    /// </summary>
    public ValueTask<Turn> ToCompute() => Enter(_computing);

    /// <summary>
    /// For calls to all of a shard's individuals. Without it a large fit queues a message for
    /// everyone, which costs memory, and the cluster's probes wait behind them until they take the
    /// silo for dead.
    /// </summary>
    public ValueTask<Turn> ToCall() => Enter(_calling);

    public void Dispose()
    {
        _computing.Dispose();
        _calling.Dispose();
    }

    private static async ValueTask<Turn> Enter(SemaphoreSlim gate)
    {
        await gate.WaitAsync();
        return new(gate);
    }

    internal readonly struct Turn(SemaphoreSlim gate) : IDisposable
    {
        public void Dispose() => gate.Release();
    }
}

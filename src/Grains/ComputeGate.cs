namespace SparseLme.Grains;

/// <summary>Limits how many shards of a silo compute at once.</summary>
/// <param name="threads">Null for as many as there are processors.</param>
internal sealed class ComputeGate(int? threads) : IDisposable
{
    private readonly SemaphoreSlim? _slots = threads < Environment.ProcessorCount ? new(threads.Value) : null;

    public Task Enter() => _slots?.WaitAsync() ?? Task.CompletedTask;

    public void Leave() => _slots?.Release();

    public void Dispose() => _slots?.Dispose();
}

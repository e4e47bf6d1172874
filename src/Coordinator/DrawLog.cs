using SparseLme.Grains;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Posterior;

namespace SparseLme.Coordinator;

/// <summary>
/// A job's trace, and its stored blocks. A checkpoint writes only the iterations since the last
/// one.
/// </summary>
internal sealed class DrawLog(IRecordStore store, string fit)
{
    private readonly GrainId _blocks = GrainId.Create("draws", GrainKeys.Draws(fit));
    private readonly GrainId _kept = GrainId.Create("draws", GrainKeys.KeptDraws(fit));
    private DrawIndex _index = DrawIndex.None;
    private int _storedIterations;

    public FitTrace Trace { get; private set; } = FitTrace.Empty();

    public async Task Load(DrawIndex index, ModelSpec model)
    {
        var blocks = new List<FitTrace>();
        foreach (var generation in index.Blocks)
        {
            blocks.Add(await store.ReadNamed<FitTrace>(_blocks, generation));
        }

        Trace = index.Join(blocks);
        if (model.Shared.Counts.Length > 0 && index.Kept != 0)
        {
            Trace.Levels = (await store.ReadNamed<KeptDraws>(_kept, index.Kept)).Levels;
        }

        _index = index with { Inline = null };
        _storedIterations = index.Inline is null ? Trace.Count : 0;
    }

    /// <param name="keepsDraws">
    /// Whether the job leaves χ as it is, and with it the kept draws and their generation.
    /// </param>
    public async Task<DrawIndex> Save(long generation, FitState state, bool keepsDraws)
    {
        if (Trace.Count > _storedIterations)
        {
            await store.Write(_blocks, generation, Trace.From(_storedIterations));
            _index = _index with { Blocks = [.. _index.Blocks, generation] };
            _storedIterations = Trace.Count;
        }

        // The levels' posterior is in no block, so it is written whenever it may have changed.
        if (keepsDraws && Trace.Levels.Length == 0)
        {
            return _index;
        }

        if (state.Ending == Ending.StillRunning && Trace.Levels.Length == 0)
        {
            return _index with { Kept = 0 };
        }

        await store.Write(_kept, generation, Trace.Kept(state));
        return _index with { Kept = generation };
    }
}

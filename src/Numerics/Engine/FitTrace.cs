using SparseLme.Numerics.Model;
using SparseLme.Numerics.Posterior;

namespace SparseLme.Numerics.Engine;

/// <summary>
/// The χ of every iteration so far, in each chain. It only grows, so it is stored in blocks that
/// are appended.
/// </summary>
/// <param name="Chains">
/// Equally long. The sampler's chains all begin with the iterations of the paper's algorithm.
/// </param>
[MemoryPackable]
internal sealed partial record FitTrace(List<List<TraceRow>> Chains)
{
    [MemoryPackIgnore]
    public List<TraceRow> First => Chains[0];

    [MemoryPackIgnore]
    public int Count => First.Count;

    /// <summary>
    /// For each of the other grouping factors, the posterior of its effects. It is stored with the
    /// kept draws, not in blocks.
    /// </summary>
    [MemoryPackIgnore]
    public IndividualPosterior[] Levels { get; set; } = [];

    public static FitTrace Empty() =>
        new([
            [],
        ]);

    /// <summary>Adds chains, each a copy of the first, until there are so many.</summary>
    public void Branch(int chains)
    {
        while (Chains.Count < chains)
        {
            Chains.Add([.. First]);
        }
    }

    /// <summary>Takes back a sweep that only some chains finished.</summary>
    public void DropUnevenRows()
    {
        var count = Chains.Min(rows => rows.Count);
        Chains.ForEach(rows => rows.RemoveRange(count, rows.Count - count));
    }

    /// <summary>A block of the iterations from one on.</summary>
    public FitTrace From(int iteration) => new(Chains.ConvertAll(rows => rows[iteration..]));

    public void Append(FitTrace block)
    {
        Branch(block.Chains.Count);
        foreach (var (rows, more) in Chains.Zip(block.Chains))
        {
            rows.AddRange(more);
        }
    }

    /// <summary>
    /// The rows of each chain that estimates come from: the sampler's after warm-up, or the paper's
    /// last.
    /// </summary>
    public List<TraceRow>[] Estimating(FitState state) =>
        [.. From(state.Phase == Phase.Sampling ? state.PhaseStart : Count - 1).Chains];

    public List<Population> Pooled(FitState state) =>
        [.. Estimating(state).SelectMany(rows => rows).Select(row => row.Population)];

    public KeptDraws Kept(FitState state)
    {
        var all = Pooled(state);
        var fixedMean = new double[all[0].Fixed.Length];
        all.ForEach(draw => Simd.AddScaled(fixedMean, 1.0 / all.Count, draw.Fixed));
        if (state.Phase != Phase.Sampling)
        {
            return new([.. Enumerable.Repeat(all[0], state.DrawCapacity)], fixedMean, []);
        }

        var sweeps = new DrawSchedule(state.DrawCapacity).Kept(Count - state.PhaseStart);
        return new(
            [
                .. sweeps.Select(sweep =>
                    Chains[DrawSchedule.ChainOf(sweep, Chains.Count)][
                        state.PhaseStart + sweep
                    ].Population
                ),
            ],
            fixedMean,
            Levels
        );
    }
}

/// <summary>
/// One iteration. The objective is the paper's, or for the sampler the log likelihood at the draw.
/// </summary>
[MemoryPackable]
internal sealed partial record TraceRow(Phase Phase, double Objective, Population Population);

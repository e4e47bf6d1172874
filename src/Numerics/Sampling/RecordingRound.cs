namespace SparseLme.Numerics;

/// <summary>A round that ends with a draw of every individual, and adds it to the posterior. Its sums begin as <see cref="DrawSums"/>.</summary>
internal abstract class RecordingRound : Round
{
    public int Chain { get; init; }

    public Keeping Keeping { get; init; } = Keeping.None;

    /// <summary>A posterior with this sweep's draw added, once warm-up is over.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public IndividualPosterior? Record(IndividualPosterior? posterior, double sigma, double errorMean, ReadOnlySpan<double> values)
    {
        var (drawsBefore, slot, capacity) = Keeping;
        if (drawsBefore >= 0)
        {
            posterior = drawsBefore > 0 ? posterior! : IndividualPosterior.Empty(values.Length);
            posterior.AddDraw(sigma, errorMean, values);
            if (slot >= 0)
            {
                posterior.Keep(slot, capacity, sigma, values);
            }
        }

        return posterior;
    }

    /// <summary>The same for the effects of each factor's levels, which the coordinator keeps.</summary>
    public IndividualPosterior[] RecordLevels(IndividualPosterior[] posteriors, double[][] effects) =>
        Keeping.DrawsBefore < 0
            ? posteriors
            : [.. effects.Select((values, factor) => Record(posteriors.ElementAtOrDefault(factor), 0, 0, values)!)];

    /// <summary>Adds the round's χ and its chain's effects to the trace.</summary>
    public void Log(FitContext fit, DrawSums sums, double objective)
    {
        fit.Record(Chain, objective, Population with { EffectScales = EffectSquares.Scales(sums.EffectSquares) });
        fit.Trace.Levels = RecordLevels(fit.Trace.Levels, fit.State.Chains[Chain].Effects);
    }

    public override void Finish(Workspace workspace) => workspace.Errors.Finish();

    protected static Sums DrawSumsWith(Workspace workspace, params double[][] more)
    {
        var grid = new double[SumGrid.Nodes];
        workspace.Errors.Begin(grid);
        var slopes = workspace.Model.SlopeCount;
        return Sums.Zeros<DrawTotals>([grid, SlopeSums.Zeros(slopes), EffectSquares.Zeros(slopes), .. more]);
    }
}

/// <summary>What becomes of a draw.</summary>
/// <param name="DrawsBefore">How many draws of all chains the posterior has had so far, or −1 during warm-up.</param>
/// <param name="Slot">Where to keep this draw, or −1.</param>
internal readonly record struct Keeping(long DrawsBefore, int Slot, int Capacity)
{
    public static Keeping None => new(-1, -1, 0);

    /// <param name="sweep">Its number after warm-up, or −1.</param>
    public static Keeping Of(FitState state, int chain, int sweep) =>
        sweep < 0
            ? None
            : new(
                (long)sweep * state.Chains.Length + chain,
                DrawSchedule.ChainOf(sweep, state.Chains.Length) == chain ? new DrawSchedule(state.DrawCapacity).SlotOf(sweep) : -1,
                state.DrawCapacity
            );
}

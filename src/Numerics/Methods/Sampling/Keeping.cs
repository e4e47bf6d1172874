using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Posterior;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>What becomes of a draw.</summary>
/// <param name="DrawsBefore">
/// How many draws of all chains the posterior has had so far, or −1 during warm-up.
/// </param>
/// <param name="Slot">Where to keep this draw, or −1.</param>
internal readonly record struct Keeping(long DrawsBefore, int Slot, int Capacity)
{
    public static Keeping None => new(-1, -1, 0);

    /// <summary>Whether the draw is added to the posterior.</summary>
    public bool IsRecorded => DrawsBefore >= 0;

    /// <param name="sweep">Its number after warm-up.</param>
    public static Keeping Of(FitState state, int chain, int sweep) =>
        new(
            (long)sweep * state.Chains.Length + chain,
            DrawSchedule.ChainOf(sweep, state.Chains.Length) == chain
                ? new DrawSchedule(state.DrawCapacity).SlotOf(sweep)
                : -1,
            state.DrawCapacity
        );

    /// <summary>A posterior with the draw added.</summary>
    [MethodImpl(Simd.Inline)]
    public IndividualPosterior Record(
        IndividualPosterior? posterior,
        double sigma,
        double errorMean,
        ReadOnlySpan<double> values,
        bool packs = false
    )
    {
        posterior = DrawsBefore > 0 ? posterior! : IndividualPosterior.Empty(values.Length);
        posterior.AddDraw(sigma, errorMean, values);
        if (Slot >= 0 && packs)
        {
            posterior.KeepPacked(Slot, Capacity, sigma, values);
        }
        else if (Slot >= 0)
        {
            posterior.Keep(Slot, Capacity, sigma, values);
        }

        return posterior;
    }

    /// <summary>
    /// The same for the effects of each factor's levels, which the coordinator keeps, once warm-up
    /// is over.
    /// </summary>
    public IndividualPosterior[] RecordLevels(IndividualPosterior[] posteriors, double[][] effects)
    {
        var keeping = this;
        return !IsRecorded
            ? posteriors
            :
            [
                .. effects.Select(
                    (values, factor) =>
                        keeping.Record(posteriors.ElementAtOrDefault(factor), 0, 0, values)
                ),
            ];
    }
}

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

    /// <param name="sweep">Its number after warm-up.</param>
    public static Keeping Of(FitState state, int chain, int sweep) =>
        new(
            (long)sweep * state.Chains.Length + chain,
            DrawSchedule.ChainOf(sweep, state.Chains.Length) == chain
                ? new DrawSchedule(state.DrawCapacity).SlotOf(sweep)
                : -1,
            state.DrawCapacity
        );
}

namespace SparseLme.Numerics.Solvers;

/// <summary>
/// The number of states. Code is compiled once for each of these, and its loops unroll where the
/// number is a constant.
/// </summary>
internal interface IStateSize
{
    static abstract int Of(int states);
}

internal readonly struct OneState : IStateSize
{
    public static int Of(int states) => 1;
}

internal readonly struct OneMore<TSize> : IStateSize
    where TSize : struct, IStateSize
{
    [MethodImpl(Simd.Inline)]
    public static int Of(int states) => TSize.Of(states) + 1;
}

internal readonly struct AnySize : IStateSize
{
    public static int Of(int states) => states;
}

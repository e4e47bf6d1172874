using System.Runtime.InteropServices;
using static SparseLme.Numerics.Basics.Fused;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// A number for each state of a <see cref="Block"/>, in each lane. It is a view of an array whose
/// bounds it does not check: there are so few states that the checks would cost as much as the
/// arithmetic.
/// </summary>
internal readonly ref struct StateVector
{
    private readonly ref Lanes _first;

    [MethodImpl(Simd.Inline)]
    public StateVector(ref Lanes first, int states)
    {
        _first = ref first;
        Count = states;
    }

    /// <param name="vectors">One after another.</param>
    [MethodImpl(Simd.Inline)]
    public StateVector(Lanes[] vectors, int index, int states)
        : this(
            ref Unsafe.Add(
                ref MemoryMarshal.GetArrayDataReference(vectors),
                (uint)(index * states)
            ),
            states
        ) { }

    public int Count { get; }

    public ref Lanes Height => ref _first;

    public ref Lanes Rise => ref Unsafe.Add(ref _first, Block.Rise);

    public ref Lanes this[nint state] => ref Unsafe.Add(ref _first, state);

    /// <summary>Those from one state on.</summary>
    [MethodImpl(Simd.Inline)]
    public Span<Lanes> From(int state) => MemoryMarshal.CreateSpan(ref _first, Count)[state..];

    [MethodImpl(Simd.Inline)]
    public Lanes Dot(StateVector other)
    {
        var total = MultiplyAdd(Height, other.Height, Rise * other.Rise);
        for (nint state = Block.FirstTerm; state < Count; state++)
        {
            total = MultiplyAdd(this[state], other[state], total);
        }

        return total;
    }

    /// <summary>Becomes factor·x + y. Either may be this vector.</summary>
    [MethodImpl(Simd.Inline)]
    public void Set(Lanes factor, StateVector x, StateVector y)
    {
        Height = MultiplyAdd(factor, x.Height, y.Height);
        Rise = MultiplyAdd(factor, x.Rise, y.Rise);
        for (nint state = Block.FirstTerm; state < Count; state++)
        {
            this[state] = MultiplyAdd(factor, x[state], y[state]);
        }
    }

    /// <summary>Becomes factor·x.</summary>
    [MethodImpl(Simd.Inline)]
    public void Set(Lanes factor, StateVector x)
    {
        Height = factor * x.Height;
        Rise = factor * x.Rise;
        for (nint state = Block.FirstTerm; state < Count; state++)
        {
            this[state] = factor * x[state];
        }
    }
}

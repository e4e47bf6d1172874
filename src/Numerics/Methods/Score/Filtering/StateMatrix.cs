using System.Runtime.InteropServices;
using static SparseLme.Numerics.Basics.Fused;
using static SparseLme.Numerics.Methods.Score.Block;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// A symmetric matrix M over the states, in each lane. It keeps its lower triangle, row by row.
/// The height and the rise are always there, so their entries are written out, and a loop takes
/// the others.
/// </summary>
internal sealed class StateMatrix
{
    private Lanes[] _entries = [];
    private int _states;

    /// <summary>
    /// The entry of the height with itself. The rows of the others follow the next two.
    /// </summary>
    private ref Lanes OfHeight => ref MemoryMarshal.GetArrayDataReference(_entries);

    private ref Lanes OfBoth => ref Unsafe.Add(ref OfHeight, 1);

    private ref Lanes OfRise => ref Unsafe.Add(ref OfHeight, 2);

    /// <param name="column">At most the row.</param>
    public ref Lanes this[int row, int column]
    {
        [MethodImpl(Simd.Inline)]
        get => ref _entries[(row * (row + 1) >> 1) + column];
    }

    public void Clear(int states)
    {
        _states = states;
        Simd.Zeros(ref _entries, states * (states + 1) / 2);
    }

    /// <summary>Writes Mx.</summary>
    [MethodImpl(Simd.Hot)]
    public void Times(StateVector x, StateVector product)
    {
        var withHeight = MultiplyAdd(OfHeight, x.Height, OfBoth * x.Rise);
        var withRise = MultiplyAdd(OfBoth, x.Height, OfRise * x.Rise);
        for (var state = FirstTerm; state < x.Count; state++)
        {
            var row = Row(state);
            var own = x[state];
            withHeight = MultiplyAdd(row.Height, own, withHeight);
            withRise = MultiplyAdd(row.Rise, own, withRise);
            var total = MultiplyAdd(
                row.Height,
                x.Height,
                MultiplyAdd(row.Rise, x.Rise, row[state] * own)
            );
            for (nint other = FirstTerm; other < state; other++)
            {
                total = MultiplyAdd(row[other], x[other], total);
                product[other] = MultiplyAdd(row[other], own, product[other]);
            }

            product[state] = total;
        }

        product.Height = withHeight;
        product.Rise = withRise;
    }

    /// <summary>Adds factor·xx′.</summary>
    [MethodImpl(Simd.Hot)]
    public void AddOuter(in Lanes factor, StateVector x)
    {
        var height = x.Height * factor;
        var rise = x.Rise * factor;
        OfHeight = MultiplyAdd(height, x.Height, OfHeight);
        OfBoth = MultiplyAdd(height, x.Rise, OfBoth);
        OfRise = MultiplyAdd(rise, x.Rise, OfRise);
        for (var state = FirstTerm; state < x.Count; state++)
        {
            var row = Row(state);
            row.Set(x[state] * factor, x, row);
        }
    }

    /// <summary>Adds xy′ + yx′.</summary>
    [MethodImpl(Simd.Hot)]
    public void AddBothWays(StateVector x, StateVector y)
    {
        OfHeight = MultiplyAdd(x.Height + x.Height, y.Height, OfHeight);
        OfBoth = MultiplyAdd(x.Height, y.Rise, MultiplyAdd(x.Rise, y.Height, OfBoth));
        OfRise = MultiplyAdd(x.Rise + x.Rise, y.Rise, OfRise);
        for (var state = FirstTerm; state < x.Count; state++)
        {
            var row = Row(state);
            var ofX = x[state];
            var ofY = y[state];
            for (nint other = 0; other <= state; other++)
            {
                row[other] = MultiplyAdd(ofX, y[other], MultiplyAdd(ofY, x[other], row[other]));
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    public void CopyRow(int state, StateVector target)
    {
        var row = Row(state);
        for (nint other = 0; other <= state; other++)
        {
            target[other] = row[other];
        }

        for (var other = state + 1; other < target.Count; other++)
        {
            target[other] = Row(other)[state];
        }
    }

    /// <summary>Multiplies a state term's row and its column.</summary>
    [MethodImpl(Simd.Inline)]
    public void Scale(int state, Lanes factor)
    {
        var row = Row(state);
        row.Set(factor, row);
        for (var other = state; other < _states; other++)
        {
            Row(other)[state] *= factor;
        }
    }

    /// <summary>TMT′, in the lanes where the height takes up the rise and the rise ends.</summary>
    /// <param name="enters">1 in those lanes, and 0 in the others.</param>
    [MethodImpl(Simd.Inline)]
    public void EnterRamp(Lanes enters)
    {
        var stays = Lanes.One - enters;
        OfHeight = MultiplyAdd(enters, OfBoth + OfBoth + OfRise, OfHeight);
        OfBoth *= stays;
        OfRise *= stays;
        for (var state = FirstTerm; state < _states; state++)
        {
            var row = Row(state);
            row.Height = MultiplyAdd(enters, row.Rise, row.Height);
            row.Rise *= stays;
        }
    }

    /// <summary>T′MT, for the same T. It gives the rise the height's entries.</summary>
    [MethodImpl(Simd.Inline)]
    public void LeaveRamp(Lanes enters)
    {
        var stays = Lanes.One - enters;
        var ofHeight = enters * OfHeight;
        OfBoth = MultiplyAdd(stays, OfBoth, ofHeight);
        OfRise = MultiplyAdd(stays, OfRise, ofHeight);
        for (var state = FirstTerm; state < _states; state++)
        {
            var row = Row(state);
            row.Rise = MultiplyAdd(stays, row.Rise, enters * row.Height);
        }
    }

    /// <summary>As far as the diagonal.</summary>
    [MethodImpl(Simd.Inline)]
    private StateVector Row(int state) =>
        new(ref Unsafe.Add(ref OfHeight, (uint)(state * (state + 1)) >> 1), state + 1);
}

using System.Runtime.InteropServices;

namespace SparseLme.Numerics.Basics;

/// <summary>
/// Σ vv′, as <see cref="CrossProducts"/> finds it, for vectors that come side by side in lanes.
/// </summary>
internal sealed class OuterSums
{
    // Not a power of two, which would put every entry in the same few sets of the cache.
    private const int Batch = 42;
    private const int Tile = 4;

    // Each entry's values over a batch lie together.
    private Quad[] _pending = [];
    private Quad[] _total = [];
    private int _count;
    private int _tiles;

    public int Size { get; private set; }

    public void Reset(int size)
    {
        Size = size;
        _tiles = (size + Tile - 1) / Tile;
        _count = 0;
        Simd.Scratch(ref _pending, Batch * Tile * _tiles);
        Simd.Zeros(ref _total, Tile * _tiles * _tiles);
    }

    /// <summary>
    /// Adds each lane's vector times a factor. It is x, followed by one more number.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void Add(Lanes factor, ReadOnlySpan<Lanes> x, Lanes last)
    {
        var pending = Next(2);
        for (var entry = 0; entry < x.Length; entry++)
        {
            Write(pending, entry, x[entry] * factor);
        }

        Write(pending, x.Length, last * factor);
    }

    /// <inheritdoc cref="Add(Lanes, ReadOnlySpan{Lanes}, Lanes)"/>
    [MethodImpl(Simd.Hot)]
    public void Add(Lanes factor, ReadOnlySpan<Singles> x, Lanes last)
    {
        var pending = Next(2);
        for (var entry = 0; entry < x.Length; entry++)
        {
            Write(pending, entry, x[entry].Widen() * factor);
        }

        Write(pending, x.Length, last * factor);
    }

    /// <summary>Adds those of the lower four lanes, or of the upper.</summary>
    [MethodImpl(Simd.Hot)]
    public void AddHalf(ReadOnlySpan<Singles> x, Singles last, bool isUpper)
    {
        var pending = Next(1);
        for (var entry = 0; entry <= x.Length; entry++)
        {
            var values = entry < x.Length ? x[entry] : last;
            pending[entry * Batch] = isUpper
                ? Vector256.WidenUpper(values)
                : Vector256.WidenLower(values);
        }
    }

    /// <summary>Writes the total, row by row.</summary>
    [MethodImpl(Simd.Hot)]
    public void Finish(Span<double> target)
    {
        Flush();
        var total = MemoryMarshal.Cast<Quad, double>(_total);
        for (var row = 0; row < Size; row++)
        {
            var values = total.Slice(row * Tile * _tiles, row + 1);
            for (var column = 0; column < values.Length; column++)
            {
                target[row * Size + column] = values[column];
                target[column * Size + row] = values[column];
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    private static void Write(Span<Quad> pending, int entry, Lanes values)
    {
        pending[entry * Batch] = values.GetLower();
        pending[entry * Batch + 1] = values.GetUpper();
    }

    [MethodImpl(Simd.Inline)]
    private Span<Quad> Next(int quads)
    {
        if (_count + quads > Batch)
        {
            Flush();
        }

        _count += quads;
        return _pending.AsSpan(_count - quads);
    }

    [MethodImpl(Simd.Hot)]
    private void Flush()
    {
        for (var row = 0; row < Size; row += 2)
        {
            for (var tile = 0; tile <= row / Tile; tile++)
            {
                AddTile(
                    ref _pending[row * Batch],
                    ref _pending[tile * Tile * Batch],
                    ref _total[row * _tiles + tile],
                    ref _total[(row + 1) * _tiles + tile]
                );
            }
        }

        _count = 0;
    }

    /// <summary>
    /// Four columns of two rows. It takes eight sums in flight to keep the multipliers busy.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void AddTile(ref Quad rows, ref Quad columns, ref Quad first, ref Quad second)
    {
        Quad a0 = default,
            a1 = default,
            a2 = default,
            a3 = default;
        Quad b0 = default,
            b1 = default,
            b2 = default,
            b3 = default;
        for (var left = _count; left > 0; left--)
        {
            var a = rows;
            var b = Unsafe.Add(ref rows, Batch);
            var column = columns;
            a0 = Fused.MultiplyAdd(a, column, a0);
            b0 = Fused.MultiplyAdd(b, column, b0);
            column = Unsafe.Add(ref columns, Batch);
            a1 = Fused.MultiplyAdd(a, column, a1);
            b1 = Fused.MultiplyAdd(b, column, b1);
            column = Unsafe.Add(ref columns, 2 * Batch);
            a2 = Fused.MultiplyAdd(a, column, a2);
            b2 = Fused.MultiplyAdd(b, column, b2);
            column = Unsafe.Add(ref columns, 3 * Batch);
            a3 = Fused.MultiplyAdd(a, column, a3);
            b3 = Fused.MultiplyAdd(b, column, b3);
            rows = ref Unsafe.Add(ref rows, 1);
            columns = ref Unsafe.Add(ref columns, 1);
        }

        first += SumsOf(a0, a1, a2, a3);
        second += SumsOf(b0, b1, b2, b3);
    }

    /// <summary>The sum over the lanes of each.</summary>
    [MethodImpl(Simd.Inline)]
    private static Quad SumsOf(Quad a, Quad b, Quad c, Quad d)
    {
        var ac = Vector256.Create(a.GetLower() + a.GetUpper(), c.GetLower() + c.GetUpper());
        var bd = Vector256.Create(b.GetLower() + b.GetUpper(), d.GetLower() + d.GetUpper());
        var swap = Vector256.Create(1L, 0, 3, 2);
        return Vector256.ConditionalSelect(
            Vector256.Create(-1L, 0, -1, 0).AsDouble(),
            ac + Vector256.Shuffle(ac, swap),
            bd + Vector256.Shuffle(bd, swap)
        );
    }
}

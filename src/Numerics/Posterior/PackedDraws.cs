using System.Numerics;

namespace SparseLme.Numerics.Posterior;

/// <summary>
/// Draws without their zeros, which the columns that γ leaves out have. In a fit of very many
/// individuals their draws are the largest part of memory. Each is a bit for every value, and then
/// the values whose bit is set.
/// </summary>
/// <param name="width">The number of values in a draw.</param>
internal sealed class PackedDraws(int width)
{
    // So many draws show how much room the rest will need.
    private const int Sample = 6;
    private const double Margin = 1.08;

    private uint[] _words = [];
    private int _used;

    public int Count { get; private set; }

    private int MaskWords => (width + 31) / 32;

    /// <param name="capacity">The most draws that there will ever be.</param>
    public void Add(ReadOnlySpan<float> draw, int capacity)
    {
        var needed = _used + MaskWords + width - draw.Count(0f);
        if (needed > _words.Length)
        {
            Array.Resize(
                ref _words,
                (int)(
                    Margin
                    * needed
                    * Math.Max(Count < Sample ? Sample : capacity, Count + 1)
                    / (Count + 1)
                )
            );
        }

        var mask = _words.AsSpan(_used, MaskWords);
        mask.Clear();
        _used += MaskWords;
        for (var at = 0; at < width; at++)
        {
            if (draw[at] != 0)
            {
                mask[at / 32] |= 1u << (at % 32);
                _words[_used++] = BitConverter.SingleToUInt32Bits(draw[at]);
            }
        }

        Count++;
    }

    /// <summary>Keeps every other draw, until there are so many.</summary>
    public void Thin(int count)
    {
        _used = 0;
        var from = 0;
        for (var draw = 0; draw < 2 * count - 1; draw++)
        {
            var length = LengthAt(from);
            if (draw % 2 == 0)
            {
                Array.Copy(_words, from, _words, _used, length);
                _used += length;
            }

            from += length;
        }

        Count = count;
    }

    /// <summary>Draw by draw, with the zeros.</summary>
    public float[] Unpack()
    {
        var values = new float[Count * width];
        var next = 0;
        for (var draw = 0; draw < Count; draw++)
        {
            var mask = _words.AsSpan(next, MaskWords);
            next += MaskWords;
            for (var word = 0; word < mask.Length; word++)
            {
                for (var bits = mask[word]; bits != 0; bits &= bits - 1)
                {
                    values[draw * width + 32 * word + BitOperations.TrailingZeroCount(bits)] =
                        BitConverter.UInt32BitsToSingle(_words[next++]);
                }
            }
        }

        return values;
    }

    private int LengthAt(int start)
    {
        var length = MaskWords;
        foreach (var bits in _words.AsSpan(start, MaskWords))
        {
            length += BitOperations.PopCount(bits);
        }

        return length;
    }
}

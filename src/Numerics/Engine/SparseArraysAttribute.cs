namespace SparseLme.Numerics.Engine;

/// <summary>
/// Serialises arrays without their long runs of zeros, since most of a <see cref="SumGrid"/> is
/// never reached.
/// </summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class SparseArraysAttribute : MemoryPackCustomFormatterAttribute<double[][]>
{
    public override IMemoryPackFormatter<double[][]> GetFormatter() => new Formatter();

    private sealed class Formatter : MemoryPackFormatter<double[][]>
    {
        private static ReadOnlySpan<long> Gap => [0, 0];

        public override void Serialize<TBufferWriter>(
            ref MemoryPackWriter<TBufferWriter> writer,
            scoped ref double[][]? value
        )
        {
            writer.WriteUnmanaged(value!.Length);
            foreach (var array in value)
            {
                writer.WriteUnmanaged(array.Length);
                var bits = System.Runtime.InteropServices.MemoryMarshal.Cast<double, long>(
                    array.AsSpan()
                );
                var at = 0;
                var skipped = bits.IndexOfAnyExcept(0);
                while (skipped >= 0)
                {
                    at += skipped;
                    var gap = bits[at..].IndexOf(Gap);
                    var length = gap < 0 ? bits.Length - at : gap;
                    writer.WriteUnmanaged(at);
                    writer.WriteUnmanagedSpan(array.AsSpan(at, length));
                    at += length;
                    skipped = bits[at..].IndexOfAnyExcept(0);
                }

                writer.WriteUnmanaged(-1);
            }
        }

        public override void Deserialize(ref MemoryPackReader reader, scoped ref double[][]? value)
        {
            value = new double[reader.ReadUnmanaged<int>()][];
            foreach (ref var array in value.AsSpan())
            {
                array = new double[reader.ReadUnmanaged<int>()];
                var at = reader.ReadUnmanaged<int>();
                while (at >= 0)
                {
                    reader.ReadUnmanagedArray<double>()!.CopyTo(array, at);
                    at = reader.ReadUnmanaged<int>();
                }
            }
        }
    }
}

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
                for (var at = 0; bits[at..].IndexOfAnyExcept(0) is var skipped and >= 0; )
                {
                    at += skipped;
                    var length = bits[at..].IndexOf(Gap) is var end and >= 0
                        ? end
                        : bits.Length - at;
                    writer.WriteUnmanaged(at);
                    writer.WriteUnmanagedSpan(array.AsSpan(at, length));
                    at += length;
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
                while (reader.ReadUnmanaged<int>() is var at and >= 0)
                {
                    reader.ReadUnmanagedArray<double>()!.CopyTo(array, at);
                }
            }
        }
    }
}

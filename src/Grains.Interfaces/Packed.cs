using MemoryPack;
using Orleans.Serialization.Buffers;

namespace SparseLme.Grains;

/// <summary>
/// Carries a value in a message. Within a silo it is the same object, never copied, so neither side
/// may change it afterwards. Between silos it travels as MemoryPack, which keeps Orleans'
/// attributes out of Numerics and Data.
/// </summary>
[GenerateSerializer, Immutable, Alias("packed`1")]
internal sealed class Packed<T>(T value)
{
    [NonSerialized]
    private T _value = value;

    /// <summary>
    /// Pooled, since a round's sums can be megabytes. Orleans returns the buffer that it sends.
    /// </summary>
    [Id(0)]
    internal PooledBuffer Bytes
    {
        get
        {
            var buffer = new PooledBuffer();
            MemoryPackSerializer.Serialize(in buffer, Value);
            return buffer;
        }
        set
        {
            _value = MemoryPackSerializer.Deserialize<T>(value.AsReadOnlySequence())!;
            value.Dispose();
        }
    }

    public T Value => _value;
}

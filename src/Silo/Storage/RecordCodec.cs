using System.Buffers.Binary;
using System.IO.Hashing;
using MemoryPack;
using Orleans.Storage;

namespace SparseLme.Silo;

/// <summary>A record's bytes: MemoryPack, which stores no type or member names, and then their XXH3 digest.</summary>
internal static class RecordCodec
{
    private const int DigestBytes = sizeof(ulong);

    public static byte[] Encode<T>(T value)
    {
        byte[] bytes = [.. MemoryPackSerializer.Serialize(value), .. new byte[DigestBytes]];
        BinaryPrimitives.WriteUInt64LittleEndian(bytes.AsSpan(^DigestBytes), XxHash3.HashToUInt64(bytes.AsSpan(..^DigestBytes)));
        return bytes;
    }

    public static void Verify(ReadOnlySpan<byte> bytes)
    {
        if (
            bytes.Length < DigestBytes
            || BinaryPrimitives.ReadUInt64LittleEndian(bytes[^DigestBytes..]) != XxHash3.HashToUInt64(bytes[..^DigestBytes])
        )
        {
            throw new InvalidDataException("A record does not match its checksum.");
        }
    }

    public static T Decode<T>(ReadOnlySpan<byte> bytes)
    {
        Verify(bytes);
        return MemoryPackSerializer.Deserialize<T>(bytes[..^DigestBytes]) ?? throw new InvalidDataException("A record is empty.");
    }
}

/// <summary>An encoded record, as Orleans' storage provider sees it.</summary>
internal sealed class Payload
{
    public ReadOnlyMemory<byte> Bytes { get; init; }
}

/// <summary>Lets a <see cref="Payload"/> through unchanged.</summary>
internal sealed class PayloadSerializer : IGrainStorageSerializer
{
    public BinaryData Serialize<T>(T? input) => new(((Payload)(object)input!).Bytes);

    public T Deserialize<T>(BinaryData input) => (T)(object)new Payload { Bytes = input.ToMemory() };
}

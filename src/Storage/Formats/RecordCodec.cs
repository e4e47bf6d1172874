using System.Buffers.Binary;
using System.IO.Hashing;

namespace SparseLme.Storage;

/// <summary>
/// A record's bytes: a mark, the version of its stored type, that type in MemoryPack, and the XXH3
/// digest of all three. MemoryPack stores members in the order of their declaration and without
/// names, so a released stored type may only gain members at its end.
/// </summary>
internal static class RecordCodec
{
    // No MemoryPack object begins with this byte. Format 1 wrote neither mark nor version, and its
    // records have version 1.
    private const byte Mark = 0xFB;
    private const byte IndividualVersion = 3;
    private const int DigestBytes = sizeof(ulong);

    public static byte[] Encode(object record) =>
        record switch
        {
            FitRecord fit => Seal(4, FitV2.From(fit)),
            ShardRecord shard => Seal(2, ShardV1.From(shard)),
            IndividualRecord individual => Seal(IndividualVersion, IndividualV1.From(individual)),
            FitTrace block => Seal(1, TraceV1.From(block)),
            KeptDraws kept => Seal(1, KeptDrawsV1.From(kept)),
            RowDeviations deviations => Seal(1, DeviationsV3.From(deviations)),
            _ => throw new ArgumentException(
                $"A {record.GetType().Name} has no stored form.",
                nameof(record)
            ),
        };

    /// <exception cref="InvalidDataException">The bytes are damaged.</exception>
    /// <exception cref="NotSupportedException">A later release wrote them.</exception>
    public static T Decode<T>(ReadOnlySpan<byte> bytes)
    {
        var body = Unseal(bytes, out var version);
        object record = (typeof(T).Name, version) switch
        {
            (nameof(FitRecord), 1) => Unpack<FitV1>(body).Migrate().Restore(),
            (nameof(FitRecord), >= 2 and <= 4) => Unpack<FitV2>(body).Restore(),
            (nameof(ShardRecord), 1 or 2) => Unpack<ShardV1>(body).Restore(),
            (nameof(IndividualRecord), >= 1 and <= IndividualVersion) => Unpack<IndividualV1>(body)
                .Restore(),
            (nameof(FitTrace), 1) => Unpack<TraceV1>(body).Restore(),
            (nameof(KeptDraws), 1) => Unpack<KeptDrawsV1>(body).Restore(),
            (nameof(RowDeviations), 1) => Unpack<DeviationsV3>(body).Restore(),
            _ => throw new NotSupportedException($"It has a record of version {version}."),
        };
        return (T)record;
    }

    /// <summary>
    /// An individual's record is only held to its checksum and its version, which is far quicker
    /// than decoding it.
    /// </summary>
    /// <inheritdoc cref="Decode"/>
    public static void Check<T>(ReadOnlySpan<byte> bytes)
    {
        Unseal(bytes, out var version);
        if (typeof(T) != typeof(IndividualRecord) || version is < 1 or > IndividualVersion)
        {
            Decode<T>(bytes);
        }
    }

    public static byte[] Seal<TStored>(byte version, TStored stored)
    {
        byte[] bytes =
        [
            Mark,
            version,
            .. MemoryPackSerializer.Serialize(stored),
            .. new byte[DigestBytes],
        ];
        BinaryPrimitives.WriteUInt64LittleEndian(
            bytes.AsSpan(^DigestBytes),
            XxHash3.HashToUInt64(bytes.AsSpan(..^DigestBytes))
        );
        return bytes;
    }

    private static ReadOnlySpan<byte> Unseal(ReadOnlySpan<byte> bytes, out byte version)
    {
        if (
            bytes.Length < DigestBytes
            || BinaryPrimitives.ReadUInt64LittleEndian(bytes[^DigestBytes..])
                != XxHash3.HashToUInt64(bytes[..^DigestBytes])
        )
        {
            throw new InvalidDataException("A record does not match its checksum.");
        }

        var isMarked = bytes[..^DigestBytes] is [Mark, _, ..];
        version = isMarked ? bytes[1] : (byte)1;
        return bytes[(isMarked ? 2 : 0)..^DigestBytes];
    }

    private static TStored Unpack<TStored>(ReadOnlySpan<byte> body)
    {
        try
        {
            return MemoryPackSerializer.Deserialize<TStored>(body)
                ?? throw new InvalidDataException("A record is empty.");
        }
        catch (MemoryPackSerializationException error)
        {
            throw new InvalidDataException($"A record cannot be read: {error.Message}");
        }
    }
}

using System.Data.Common;
using SparseLme.Grains;

namespace SparseLme.Silo;

/// <summary>
/// Reads the records of a fit as they stood when it was opened, whatever a writer does meanwhile.
/// It needs no silo and changes nothing, so a prediction starts fast and works from a read-only folder.
/// </summary>
internal sealed class FitReader : IDisposable
{
    public const string SelectPayload = "SELECT Payload FROM Record WHERE Grain = @p0 AND Generation = @p1";

    private readonly RecordDatabase _database;
    private readonly string _fit;
    private readonly DbConnection _connection;
    private readonly Lock _oneThread = new();

    public FitReader(RecordDatabase database, string fit)
    {
        (_database, _fit, _connection) = (database, fit, database.NewReadingConnection());
        try
        {
            Record = Guard(() =>
            {
                _connection.Open();
                return database.BeginReading(_connection) && Bytes(fit, 0) is { } bytes
                    ? RecordCodec.Decode<FitRecord>(bytes)
                    : FitRecord.Empty;
            });
        }
        catch
        {
            _connection.Dispose();
            throw;
        }
    }

    public FitRecord Record { get; }

    public Member[] Members(FitSnapshot snapshot, int shard) =>
        snapshot.Shards[shard] == 0 ? [] : Read<ShardRecord>(GrainKeys.Shard(_fit, shard), snapshot.Shards[shard]).Members;

    /// <summary>Any thread may call this.</summary>
    public IndividualRecord Read(FitSnapshot snapshot, Member member) =>
        Read<IndividualRecord>(
            GrainKeys.Individual(GrainKeys.Shard(_fit, GrainKeys.ShardOf(member.Id, snapshot.Shards.Length)), member.Id),
            member.Generation
        );

    /// <summary>Checks the database's structure and every record of a snapshot, so that a writer never builds on damage.</summary>
    public void Verify(FitSnapshot snapshot) =>
        Guard(() =>
        {
            _database.CheckStructure(_connection);
            return Export(snapshot, _fit).Count();
        });

    /// <summary>The checked records of a snapshot's shards and individuals, under the keys that they would have in another fit.</summary>
    public IEnumerable<(string Grain, long Generation, byte[] Payload)> Export(FitSnapshot snapshot, string otherFit) =>
        from shard in Enumerable.Range(0, snapshot.Shards.Length)
        let key = GrainKeys.Shard(_fit, shard)
        from record in Members(snapshot, shard)
            .Select(member => (Key: GrainKeys.Individual(key, member.Id), member.Generation))
            .Append((Key: key, Generation: snapshot.Shards[shard]))
        select (otherFit + record.Key[_fit.Length..], record.Generation, Guard(() => Verified(record.Key, record.Generation)));

    public void Dispose() => _connection.Dispose();

    private T Read<T>(string grain, long generation) => Guard(() => RecordCodec.Decode<T>(Named(grain, generation)));

    private byte[] Verified(string grain, long generation)
    {
        var bytes = Named(grain, generation);
        RecordCodec.Verify(bytes);
        return bytes;
    }

    private byte[] Named(string grain, long generation) =>
        Bytes(grain, generation) ?? throw new InvalidDataException("A record is missing.");

    private byte[]? Bytes(string grain, long generation)
    {
        lock (_oneThread)
        {
            return _connection.Scalar<byte[]>(SelectPayload, grain, generation);
        }
    }

    private T Guard<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is DbException or InvalidDataException or MemoryPack.MemoryPackSerializationException)
        {
            throw _database.ExplainRead(error);
        }
    }
}

using Microsoft.Data.Sqlite;
using SparseLme.Grains;

namespace SparseLme.Silo;

/// <summary>
/// Reads the records of a fit.db as they stood when it was opened, whatever a writer does meanwhile.
/// It needs no silo and never changes the file, so a prediction starts fast and works from a read-only folder.
/// </summary>
internal sealed class FitFileReader : IDisposable
{
    private readonly string _path, _fit;
    private readonly SqliteConnection _connection;
    private readonly Lock _oneThread = new();

    public FitFileReader(string path, string fit = GrainKeys.LocalFit)
    {
        (_path, _fit) = (path, fit);
        var source = new SqliteConnectionStringBuilder { DataSource = Path.GetFullPath(path), Mode = SqliteOpenMode.ReadOnly, Pooling = false };
        _connection = new(source.ToString());
        try
        {
            Record = Guard(() =>
            {
                _connection.Open();
                _connection.Execute("BEGIN");
                return FitSchema.Check(_connection, path) && Bytes(fit, 0) is { } bytes ? RecordCodec.Decode<FitRecord>(bytes) : FitRecord.Empty;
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

    public IEnumerable<Member> Members(FitSnapshot snapshot) => Enumerable.Range(0, snapshot.Shards.Length).SelectMany(shard => Members(snapshot, shard));

    /// <summary>Any thread may call this.</summary>
    public IndividualRecord Read(FitSnapshot snapshot, Member member) => Read<IndividualRecord>(KeyOf(snapshot, member), member.Generation);

    /// <summary>Checks the file's structure and every record of a snapshot, so that a writer never builds on damage.</summary>
    public void Verify(FitSnapshot snapshot) => Guard(() =>
    {
        foreach (var member in Members(snapshot))
        {
            RecordCodec.Verify(Bytes(KeyOf(snapshot, member), member.Generation));
        }

        return _connection.Scalar<string>("PRAGMA quick_check(1)") is "ok" ? true : throw new InvalidDataException("Its pages do not add up.");
    });

    public void Dispose() => _connection.Dispose();

    private string KeyOf(FitSnapshot snapshot, Member member) =>
        GrainKeys.Individual(GrainKeys.Shard(_fit, GrainKeys.ShardOf(member.Id, snapshot.Shards.Length)), member.Id);

    private T Read<T>(string grain, long generation) =>
        Guard(() => RecordCodec.Decode<T>(Bytes(grain, generation) ?? throw new InvalidDataException("A record is missing.")));

    private byte[]? Bytes(string grain, long generation)
    {
        lock (_oneThread)
        {
            return _connection.Scalar<byte[]>("SELECT Payload FROM Record WHERE Grain = @p0 AND Generation = @p1", grain, generation);
        }
    }

    private T Guard<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (SqliteException error) when (error.SqliteErrorCode is SQLitePCL.raw.SQLITE_CANTOPEN or SQLitePCL.raw.SQLITE_BUSY or SQLitePCL.raw.SQLITE_READONLY)
        {
            throw new InputException($"Cannot open {_path}. {error.Message}", error);
        }
        catch (Exception error) when (error is SqliteException or InvalidDataException or MemoryPack.MemoryPackSerializationException)
        {
            throw new InputException($"{_path} is damaged, or is not a fit. {error.Message} It has been left as it is: restore it from a copy, or move it away and fit again.", error);
        }
    }
}

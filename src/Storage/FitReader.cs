using System.Data.Common;

namespace SparseLme.Storage;

/// <summary>
/// Reads the records of a fit as they stood when it was opened, whatever a writer does meanwhile.
/// It needs no silo and changes nothing, so a prediction starts fast and works from a read-only
/// folder.
/// </summary>
internal sealed class FitReader : IDisposable
{
    public const string SelectPayload =
        "SELECT Payload FROM Record WHERE Grain = @p0 AND Generation = @p1";

    private readonly RecordDatabase _database;
    private readonly string _fit;
    private readonly DbConnection _connection;
    private readonly DbCommand _select;
    private readonly Lock _oneThread = new();

    public FitReader(RecordDatabase database, string fit)
    {
        _database = database;
        _fit = fit;
        _connection = Guard(database.OpenForReading);
        _select = _connection.Command(SelectPayload, "", 0L);
        try
        {
            Record = Guard(() =>
                database.BeginReading(_connection) && Bytes(fit, 0) is { } bytes
                    ? RecordCodec.Decode<FitRecord>(bytes)
                    : FitRecord.Empty
            );
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public FitRecord Record { get; }

    public Member[] Members(FitSnapshot snapshot, int shard) =>
        snapshot.Shards[shard] == 0
            ? []
            : Read<ShardRecord>(GrainKeys.Shard(_fit, shard), snapshot.Shards[shard]).Members;

    /// <summary>Of a finished fit. Any thread may call this.</summary>
    public IndividualRecord Read(FitSnapshot snapshot, Member member) =>
        Read<IndividualRecord>(KeyOf(snapshot, member), member.Generation);

    public FitTrace Trace(FitSnapshot snapshot) =>
        snapshot.Draws.Join(
            snapshot.Draws.Blocks.Select(generation =>
                Read<FitTrace>(GrainKeys.Draws(_fit), generation)
            )
        );

    public KeptDraws Kept(FitSnapshot snapshot) =>
        snapshot.Draws.Kept == 0
            ? Trace(snapshot).Kept(snapshot.State)
            : Read<KeptDraws>(GrainKeys.KeptDraws(_fit), snapshot.Draws.Kept);

    /// <summary>
    /// Those stored with a snapshot, or else with the one that it updated, and their generation.
    /// Null if there are none.
    /// </summary>
    public (RowDeviations Rows, long Generation)? Deviations(FitSnapshot snapshot) =>
        Guard(() =>
        {
            foreach (var generation in Enumerable.Reverse(snapshot.Generations).Take(2))
            {
                if (Bytes(GrainKeys.Deviations(_fit), generation) is { } bytes)
                {
                    return (RecordCodec.Decode<RowDeviations>(bytes), generation);
                }
            }

            return ((RowDeviations, long)?)null;
        });

    /// <summary>
    /// Checks the database's structure and every record of a snapshot, so that a writer never
    /// builds on damage.
    /// </summary>
    public void Verify(FitSnapshot snapshot) =>
        Guard(() =>
        {
            _database.CheckStructure(_connection);
            Deviations(snapshot);
            return Export(snapshot, _fit).Count();
        });

    /// <summary>
    /// The checked records that a snapshot names, under the keys that they would have in another
    /// fit.
    /// </summary>
    public IEnumerable<(string Grain, long Generation, byte[] Payload)> Export(
        FitSnapshot snapshot,
        string otherFit
    )
    {
        foreach (var generation in snapshot.Draws.Blocks)
        {
            yield return Checked<FitTrace>(GrainKeys.Draws(_fit), generation);
        }

        if (snapshot.Draws.Kept != 0)
        {
            yield return Checked<KeptDraws>(GrainKeys.KeptDraws(_fit), snapshot.Draws.Kept);
        }

        foreach (var (shard, generation) in snapshot.Shards.Index())
        {
            yield return Checked<ShardRecord>(GrainKeys.Shard(_fit, shard), generation);
            foreach (var member in Members(snapshot, shard))
            {
                var key = KeyOf(snapshot, member);
                yield return Checked<IndividualRecord>(key, member.Generation);
                if (member.RowsGeneration != member.Generation)
                {
                    yield return Checked<IndividualRecord>(key, member.RowsGeneration);
                }
            }
        }

        (string, long, byte[]) Checked<T>(string grain, long generation) =>
            Guard(() =>
            {
                var bytes = Named(grain, generation);
                RecordCodec.Check<T>(bytes);
                return (otherFit + grain[_fit.Length..], generation, bytes);
            });
    }

    public void Dispose()
    {
        _select.Dispose();
        _connection.Dispose();
    }

    private string KeyOf(FitSnapshot snapshot, Member member) =>
        GrainKeys.Individual(
            GrainKeys.Shard(_fit, GrainKeys.ShardOf(member.Id, snapshot.Shards.Length)),
            member.Id
        );

    private T Read<T>(string grain, long generation) =>
        _database.Latest?.GetValueOrDefault(grain) is { Value: T held } latest
        && latest.Generation == generation
            ? held
            : Guard(() => RecordCodec.Decode<T>(Named(grain, generation)));

    private byte[] Named(string grain, long generation) =>
        Bytes(grain, generation) ?? throw new InvalidDataException("A record is missing.");

    private byte[]? Bytes(string grain, long generation)
    {
        lock (_oneThread)
        {
            _select.Parameters[0].Value = grain;
            _select.Parameters[1].Value = generation;
            return _select.ExecuteScalar() as byte[];
        }
    }

    private T Guard<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is DbException or InvalidDataException)
        {
            throw _database.ExplainRead(error);
        }
        catch (NotSupportedException error)
        {
            throw new InputException(
                $"The fit in {_database.Name} is from a newer SparseLme. {error.Message} Upgrade to open it.",
                error
            )
            {
                Fault = InputFault.Newer,
            };
        }
    }
}

using System.Data.Common;
using SparseLme.Grains;

namespace SparseLme.Silo;

/// <summary>A database with a table of grains' records: a fit.db, or a cluster's. Both hold the same bytes under the same keys.</summary>
/// <param name="writers">How many records may be written at once.</param>
internal abstract class RecordDatabase(int writers) : IDisposable
{
    /// <summary>What messages call it.</summary>
    public abstract string Name { get; }

    /// <summary>The name by which Orleans' ADO.NET providers know the driver.</summary>
    public abstract string Invariant { get; }

    public abstract DbDataSource Source { get; }

    public SemaphoreSlim Turn { get; } = new(writers);

    /// <summary>A connection that has not been opened, and that will only read.</summary>
    public abstract DbConnection NewReadingConnection();

    /// <summary>Begins a transaction that sees the records as they stand now. False if there is no table yet.</summary>
    public abstract bool BeginReading(DbConnection connection);

    /// <summary>Throws if the database's own structure is damaged.</summary>
    public virtual void CheckStructure(DbConnection connection) { }

    /// <summary>The error to give for a read that failed in the driver, or that found bytes that are not a record.</summary>
    public abstract Exception ExplainRead(Exception error);

    public IOException ExplainWrite(Exception error) => new($"Cannot use {Name}: {error.Message}");

    /// <summary>The keys of all the coordinators' records, in order.</summary>
    public List<string> Fits() => Use(connection => connection.Texts("SELECT Grain FROM Record WHERE Generation = 0 ORDER BY Grain"));

    public bool Answers()
    {
        try
        {
            return Use(connection => connection.Texts("SELECT 'yes'")).Count == 1;
        }
        catch (IOException)
        {
            return false;
        }
    }

    public void Sweep(string fit, FitRecord record) => Use(connection => Sweep(connection, fit, record));

    /// <summary>Copies a published fit from another database, in one transaction. False if the key has a fit already.</summary>
    public bool Import(string fit, FitReader source, FitSnapshot snapshot) =>
        Use(connection =>
        {
            using var transaction = connection.BeginTransaction();
            var before = connection.Scalar<byte[]>(FitReader.SelectPayload, fit, 0L);
            var record = before is null ? FitRecord.Empty : RecordCodec.Decode<FitRecord>(before);
            if (!record.IsEmpty)
            {
                return false;
            }

            // The copy keeps its generations, so the count goes on from the higher of the two.
            record = record with { LastGeneration = Math.Max(record.LastGeneration, source.Record.LastGeneration) };
            var written = connection.Execute(
                "INSERT INTO Record VALUES (@p0, 0, 1, @p1) ON CONFLICT (Grain, Generation) "
                    + "DO UPDATE SET Version = Record.Version + 1, Payload = excluded.Payload WHERE Record.Payload = @p2",
                fit,
                RecordCodec.Encode(record with { Published = snapshot }),
                before ?? []
            );
            if (written == 0)
            {
                return false;
            }

            Sweep(connection, fit, record);
            foreach (var (grain, generation, payload) in source.Export(snapshot, fit))
            {
                connection.Execute("INSERT INTO Record VALUES (@p0, @p1, 1, @p2)", grain, generation, payload);
            }

            transaction.Commit();
            return true;
        });

    public void Dispose()
    {
        Source.Dispose();
        Turn.Dispose();
    }

    protected T Use<T>(Func<DbConnection, T> work)
    {
        try
        {
            using var connection = Source.OpenConnection();
            return work(connection);
        }
        catch (Exception error) when (error is DbException or System.Net.Sockets.SocketException)
        {
            throw ExplainWrite(error);
        }
    }

    // Keys below a fit's run from "NAME/" up to "NAME0", since 0 follows the slash.
    private static int Sweep(DbConnection connection, string fit, FitRecord record) =>
        connection.Execute(
            $"DELETE FROM Record WHERE Grain > @p0 AND Grain < @p1 AND Generation <= @p2 AND Generation NOT IN ({string.Join(',', record.GenerationsInUse.Append(0))})",
            fit + "/",
            fit + "0",
            record.LastGeneration
        );
}

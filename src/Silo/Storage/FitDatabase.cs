using System.Data;
using System.Data.Common;
using Microsoft.Data.Sqlite;
using static SQLitePCL.raw;

namespace SparseLme.Silo;

/// <summary>A fit.db. SQLite has one writer at a time, and queueing for the turn spares the others its slow retries.</summary>
internal sealed class FitDatabase(string path) : RecordDatabase(writers: 1)
{
    public override string Name => path;

    public override string Invariant => "System.Data.SQLite";

    public override DbDataSource Source { get; } = new Connections(Path.GetFullPath(path));

    /// <summary>Creates the file, or brings it to the current format.</summary>
    public void Prepare() =>
        Use(connection =>
        {
            BeginReading(connection);
            connection.Execute("COMMIT");
            FitSchema.Apply(connection);
            return true;
        });

    /// <summary>Copies the log into the file, which is most of the work of closing it.</summary>
    public void Flush() => Use(connection => connection.Execute("PRAGMA wal_checkpoint(PASSIVE)"));

    /// <summary>Leaves one file, without a log beside it, that can be copied or read from a read-only folder.</summary>
    /// <param name="erase">Whether to rebuild the file, so that no trace of deleted records stays in it.</param>
    public void Close(bool erase)
    {
        using var pooled = new SqliteConnection(Source.ConnectionString);
        SqliteConnection.ClearPool(pooled);
        using var connection = new SqliteConnection(Source.ConnectionString + ";Pooling=False;Default Timeout=1");
        try
        {
            connection.Open();
            connection.Execute(erase ? "VACUUM" : "PRAGMA incremental_vacuum");
            erase = false;
            connection.Execute("PRAGMA journal_mode = DELETE");
        }
        catch (SqliteException error)
        {
            // Someone is reading, or the disk is full. The file and its log are whole, and the next writer tidies them.
            if (erase)
            {
                throw new IOException($"Traces of removed individuals may remain in {path}, which could not be rebuilt: {error.Message}");
            }
        }
    }

    /// <summary>A kill while the log was being switched on or off leaves a journal, which only a connection that may write can undo.</summary>
    public override DbConnection NewReadingConnection() =>
        new SqliteConnection($"{Source.ConnectionString};Mode={(File.Exists(path + "-journal") ? "ReadWrite" : "ReadOnly")};Pooling=False");

    public override bool BeginReading(DbConnection connection)
    {
        connection.Execute("BEGIN");
        return FitSchema.Check(connection, path);
    }

    public override void CheckStructure(DbConnection connection)
    {
        if (connection.Scalar<string>("PRAGMA quick_check(1)") is not "ok")
        {
            throw new InvalidDataException("Its pages do not add up.");
        }
    }

    public override Exception ExplainRead(Exception error) =>
        new InputException(
            error is SqliteException { SqliteErrorCode: SQLITE_CANTOPEN or SQLITE_BUSY or SQLITE_READONLY or SQLITE_IOERR or SQLITE_FULL }
                ? $"Cannot open {path}. {error.Message}"
                : $"{path} is damaged, or is not a fit. {error.Message} It has been left as it is: restore it from a copy, or move it away and fit again.",
            error
        );

    private sealed class Connections(string path) : DbDataSource
    {
        public override string ConnectionString { get; } = new SqliteConnectionStringBuilder { DataSource = path }.ToString();

        protected override DbConnection CreateDbConnection()
        {
            // With a write-ahead log, a power cut can lose the last commits but never reorder them, so none needs its own sync.
            var connection = new SqliteConnection(ConnectionString);
            connection.StateChange += (_, change) =>
            {
                if (change.CurrentState == ConnectionState.Open)
                {
                    connection.Execute("PRAGMA synchronous = NORMAL; PRAGMA wal_autocheckpoint = 20000");
                }
            };
            return connection;
        }
    }
}

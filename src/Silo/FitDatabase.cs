using System.Data;
using System.Data.Common;
using Microsoft.Data.Sqlite;

namespace SparseLme.Silo;

/// <summary>A fit.db that is open for writing, and the source of the storage provider's connections.</summary>
internal sealed class FitDatabase(string path) : DbDataSource
{
    public override string ConnectionString { get; } = new SqliteConnectionStringBuilder { DataSource = Path.GetFullPath(path) }.ToString();

    /// <summary>SQLite has one writer at a time. Queueing here spares the others its slow retries.</summary>
    public SemaphoreSlim Turn { get; } = new(1);

    /// <summary>Creates the file, or brings it to the current format.</summary>
    public void Prepare()
    {
        using var connection = Connect();
        FitSchema.Apply(connection);
    }

    public void Sweep(string fit, IEnumerable<long> keep)
    {
        // Keys below a fit's run from "fit/" up to "fit0", since 0 follows the slash.
        using var connection = Connect();
        connection.Execute(
            "DELETE FROM Record WHERE Grain > @p0 AND Grain < @p1 AND Generation NOT IN (SELECT value FROM json_each(@p2))",
            fit + "/", fit + "0", $"[{string.Join(',', keep)}]");
    }

    /// <summary>Copies the log into the file, which is most of the work of closing it.</summary>
    public void Flush()
    {
        using var connection = Connect();
        connection.Execute("PRAGMA wal_checkpoint(PASSIVE)");
    }

    /// <summary>Leaves one file, without a log beside it, that can be copied or read from a read-only folder.</summary>
    /// <param name="erase">Whether to rebuild the file, so that no trace of deleted records stays in it.</param>
    public void Close(bool erase)
    {
        using var pooled = new SqliteConnection(ConnectionString);
        SqliteConnection.ClearPool(pooled);
        using var connection = new SqliteConnection(ConnectionString + ";Pooling=False;Default Timeout=1");
        connection.Open();
        connection.Execute(erase ? "VACUUM" : "PRAGMA incremental_vacuum");
        try
        {
            connection.Execute("PRAGMA journal_mode = DELETE");
        }
        catch (SqliteException error) when (error.SqliteErrorCode == SQLitePCL.raw.SQLITE_BUSY)
        {
            // Someone is reading. The log goes when they close the file.
        }
    }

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

    private SqliteConnection Connect() => (SqliteConnection)OpenConnection();
}

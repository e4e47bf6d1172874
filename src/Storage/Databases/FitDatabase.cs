using System.Data;
using System.Data.Common;
using System.Diagnostics;
using Microsoft.Data.Sqlite;
using static SQLitePCL.raw;

namespace SparseLme.Storage;

/// <summary>
/// A fit.db. It keeps a write-ahead log even at rest, so that no reader can hold up a writer; the
/// last connection to close folds the log into the file. SQLite has one writer at a time, and
/// queueing for the turn spares the others its slow retries.
/// </summary>
internal sealed class FitDatabase(string path) : RecordDatabase(writers: 1)
{
    private const int UpgradePatienceSeconds = 3;

    private static readonly TimeSpan ScrubPause = TimeSpan.FromMilliseconds(100);

    private readonly Connections _connections = new(
        Path.GetFullPath(path),
        !OperatingSystem.IsWindows() && NetworkFolders.Hold(path)
    );

    public override string Name => path;

    public override string Driver => "System.Data.SQLite";

    public override DbDataSource Source => _connections;

    /// <summary>Creates the file, or brings it to the current format.</summary>
    public void Prepare() =>
        Use(connection =>
        {
            BeginReading(connection);
            connection.Execute("COMMIT");
            StartLog();
            FitSchema.Apply(connection);
            return true;
        });

    /// <summary>Copies the log into the file, which is most of the work of closing it.</summary>
    public void Flush() => Use(connection => connection.Execute("PRAGMA wal_checkpoint(PASSIVE)"));

    /// <summary>
    /// Gives back the free pages. Unless someone is reading, it leaves one file, without a log
    /// beside it.
    /// </summary>
    public void Close()
    {
        using var pooled = new SqliteConnection(Source.ConnectionString);
        SqliteConnection.ClearPool(pooled);
        try
        {
            using var connection = Open(Source.ConnectionString + ";Default Timeout=1");
            connection.Execute("PRAGMA incremental_vacuum");
        }
        catch (SqliteException)
        {
            // The disk is full. The file and its log are whole, and the next writer tidies them.
        }
    }

    /// <summary>
    /// Rebuilds the file and empties its log. Neither can be done while a reader may still need the
    /// old pages.
    /// </summary>
    public override void Scrub(TimeSpan patience)
    {
        try
        {
            using var connection = Open(Source.ConnectionString + ";Default Timeout=1");
            var clock = Stopwatch.StartNew();
            EmptyLog();
            connection.Execute("VACUUM");
            EmptyLog();

            void EmptyLog()
            {
                while (connection.Scalar<long>("PRAGMA wal_checkpoint(TRUNCATE)") != 0)
                {
                    Thread.Sleep(
                        clock.Elapsed < patience
                            ? ScrubPause
                            : throw new IOException($"Another program is reading {path}.")
                    );
                }
            }
        }
        catch (SqliteException error)
        {
            throw new IOException($"Cannot rebuild {path}: {error.Message}");
        }
    }

    /// <summary>
    /// A reader opens the file for writing if it may, since only then can it remove the log's files
    /// when it is the last to close.
    /// </summary>
    public override DbConnection OpenForReading()
    {
        var connection = Open(Source.ConnectionString + ";Mode=ReadWrite");
        var hasLog = File.Exists(path + "-wal") || File.Exists(path + "-journal");

        // A connection that locks the whole file needs no room for the log's index, and asking
        // would double its wait for the lock.
        var obstacle = hasLog && _connections.IsExclusive ? SQLITE_OK : ObstacleToLog(connection);
        if (obstacle == SQLITE_OK || (hasLog && obstacle != SQLITE_FULL))
        {
            return connection;
        }

        connection.Dispose();
        if (obstacle == SQLITE_FULL)
        {
            // With the file to itself, a connection keeps the log's index in its own memory, and
            // needs no room on the disk.
            connection = Open(Source.ConnectionString + ";Mode=ReadWrite");
            connection.Execute("PRAGMA locking_mode = EXCLUSIVE");
            return connection;
        }

        // The file or its folder is read-only, and with no log beside it the file is whole.
        var escaped = string.Join(
            '/',
            Path.GetFullPath(path).Split(Path.DirectorySeparatorChar).Select(Uri.EscapeDataString)
        );
        return Open(
            new SqliteConnectionStringBuilder
            {
                DataSource =
                    $"file:{(OperatingSystem.IsWindows() ? "///" : "")}{escaped}?immutable=1",
                Mode = SqliteOpenMode.ReadOnly,
            }.ToString()
        );
    }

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
        error
            is SqliteException
            {
                SqliteErrorCode: SQLITE_CANTOPEN
                    or SQLITE_BUSY
                    or SQLITE_READONLY
                    or SQLITE_IOERR
                    or SQLITE_FULL
            }
            ? new InputException($"Cannot open {path}. {Cause(error)}", error)
            : new InputException(
                $"{path} is damaged, or is not a fit. {error.Message} It has been left as it is: restore it from a copy, or move it away and fit again.",
                error
            )
            {
                Fault = InputFault.Damaged,
            };

    protected override bool IsRefusal(Exception error) =>
        error is SqliteException { SqliteErrorCode: not (SQLITE_BUSY or SQLITE_LOCKED) };

    protected override string Cause(Exception error) =>
        error is SqliteException { SqliteErrorCode: SQLITE_BUSY } && _connections.IsExclusive
            ? "Another program has it open, and on a network file system only one can. Try again when that has finished, or keep the fit on a local disk."
            : error.Message;

    private static SqliteConnection Open(string connectionString)
    {
        var connection = new SqliteConnection(connectionString + ";Pooling=False");
        connection.Open();
        return connection;
    }

    /// <summary>SQLITE_READONLY, SQLITE_FULL, or SQLITE_OK for none.</summary>
    private static int ObstacleToLog(SqliteConnection connection)
    {
        try
        {
            return
                sqlite3_db_readonly(connection.Handle, "main") == 0
                && connection.Scalar<long>("PRAGMA schema_version") >= 0
                ? SQLITE_OK
                : SQLITE_READONLY;
        }
        catch (SqliteException error)
        {
            // Any other fault is met again, and explained, by the first real read.
            return error.SqliteErrorCode switch
            {
                SQLITE_CANTOPEN or SQLITE_READONLY => SQLITE_READONLY,
                SQLITE_FULL or SQLITE_IOERR => SQLITE_FULL,
                _ => SQLITE_OK,
            };
        }
    }

    /// <summary>
    /// A new file has no log, and nor had format 1 at rest. Starting one needs the file to itself,
    /// once.
    /// </summary>
    private void StartLog()
    {
        try
        {
            using var connection = Open(
                $"{Source.ConnectionString};Default Timeout={UpgradePatienceSeconds}"
            );
            connection.Execute(
                "PRAGMA page_size = 8192; PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = WAL"
            );
        }
        catch (SqliteException error) when (error.SqliteErrorCode == SQLITE_BUSY)
        {
            throw new IOException(
                $"Another program is reading {path}, which has an earlier format and must be upgraded before it is changed. "
                    + "Nothing was changed. Close that program, and try again."
            );
        }
    }

    /// <param name="isExclusive">
    /// The log's index is in memory that programs share, which machines cannot. With unix-excl, one
    /// program locks the whole file and keeps the index in its own memory.
    /// </param>
    private sealed class Connections(string path, bool isExclusive) : DbDataSource
    {
        public bool IsExclusive => isExclusive;

        public override string ConnectionString { get; } =
            new SqliteConnectionStringBuilder { DataSource = path }
            + (isExclusive ? ";Vfs=unix-excl;Default Timeout=10" : "");

        protected override DbConnection CreateDbConnection()
        {
            // With a write-ahead log, a power cut can lose the last commits but never reorder them,
            // so none needs its own sync.
            var connection = new SqliteConnection(ConnectionString);
            connection.StateChange += (_, change) =>
            {
                if (change.CurrentState == ConnectionState.Open)
                {
                    connection.Execute(
                        "PRAGMA synchronous = NORMAL; PRAGMA wal_autocheckpoint = 20000"
                    );
                }
            };
            return connection;
        }
    }
}

using System.Data.Common;
using Npgsql;

namespace SparseLme.Storage;

/// <summary>
/// A cluster's PostgreSQL database: its membership, its reminders, and the records of all its fits.
/// </summary>
internal sealed class ClusterDatabase : RecordDatabase
{
    /// <summary>
    /// The size of the pool for reads, which is apart so that slow ones cannot keep checkpoints and
    /// membership waiting.
    /// </summary>
    public const int Readers = 3;

    private const string DefaultSchema = "sparselme";

    // Two silos and a client then fit within PgBouncer's default pool of 20, even when all are
    // busy.
    private const int Writers = 2;
    private const int JobConnections = 4;

    // A pooler in session mode holds one of the server's connections for each of ours, so idle ones
    // go back soon.
    private const int IdleSeconds = 2;

    // Any number would do, so long as every silo takes the same lock.
    private const long SchemaLock = 0x534C4D45;

    // A silo signs the membership table every five seconds, and one that was killed stays listed.
    private const int SilentSeconds = 30;

    // The script at index i takes the schema from version i to i + 1. A released script never
    // changes.
    private static readonly string[] Migrations =
    [
        "Cluster.1.sql",
        "Cluster.2.sql",
        "Cluster.3.sql",
        "Cluster.4.sql",
    ];

    private readonly NpgsqlConnectionStringBuilder _settings;
    private readonly string[] _schemas;
    private readonly NpgsqlDataSource _reads;

    public ClusterDatabase(string connectionString)
        : base(Writers)
    {
        _settings = Parse(connectionString);
        _schemas = Array.ConvertAll(
            (_settings.SearchPath ?? DefaultSchema).Split(',', StringSplitOptions.TrimEntries),
            name =>
                new NpgsqlCommandBuilder().QuoteIdentifier(
                    name is ['"', .. var quoted, '"'] ? quoted : name.ToLowerInvariant()
                )
        );

        // A pooler refuses a search path at start-up, so each connection sets its own, which a
        // reset would undo.
        _settings.Remove("Search Path");
        _settings.NoResetOnClose = true;
        _settings.CommandTimeout = _settings.ShouldSerialize("Command Timeout")
            ? _settings.CommandTimeout
            : 300;
        _settings.GssEncryptionMode = _settings.ShouldSerialize("GSS Encryption Mode")
            ? _settings.GssEncryptionMode
            : GssEncryptionMode.Disable;
        if (
            !_settings.ShouldSerialize("Connection Idle Lifetime")
            && !_settings.ShouldSerialize("Connection Pruning Interval")
        )
        {
            _settings.ConnectionIdleLifetime = IdleSeconds;
            _settings.ConnectionPruningInterval = 1;
        }

        Source = Pool(JobConnections);
        _reads = Pool(Readers);
    }

    public override string Name => $"the cluster's database at {_settings.Host}:{_settings.Port}";

    public override string Driver => "Npgsql";

    public override DbDataSource Source { get; }

    private string SetSearchPath => $"SET search_path = {string.Join(", ", _schemas)}";

    /// <summary>
    /// Creates or migrates the schema in one transaction. Silos that start together take turns.
    /// </summary>
    public void Prepare() =>
        Use(connection =>
        {
            using var transaction = connection.BeginTransaction();
            connection.Execute(SetSearchPath);
            connection.Execute("SELECT pg_advisory_xact_lock(@p0)", SchemaLock);
            if (connection.Scalar<string>("SELECT current_schema()::text") is null)
            {
                connection.Execute($"CREATE SCHEMA {_schemas[0]}");
            }

            var version = SchemaVersion(connection);
            if (version > 0 && version < Migrations.Length)
            {
                RefuseEarlierSilos(connection);
            }

            foreach (
                var script in Migrations[version..]
                    .Concat(["Record.Queries.sql", "Cluster.Queries.sql"])
            )
            {
                connection.ExecuteScript(script);
            }

            connection.Execute("UPDATE SchemaVersion SET Version = @p0", Migrations.Length);
            transaction.Commit();
            return true;
        });

    /// <summary>
    /// Checks, for a client, that the database answers and that a silo of this release has set it
    /// up.
    /// </summary>
    public void CheckReady()
    {
        if (Use(SchemaVersion) is var version && version < Migrations.Length)
        {
            throw new InputException(
                version == 0
                    ? $"No silo has ever run on {Name}. Start one with: sparselme serve --cluster CONNECTION"
                    : $"The silos of {Name} are of an earlier release. Stop them all, and start one of this release, which upgrades the tables."
            );
        }
    }

    public override DbConnection OpenForReading() => _reads.OpenConnection();

    public override bool BeginReading(DbConnection connection)
    {
        connection.Execute("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY");
        return true;
    }

    public override Exception ExplainRead(Exception error) =>
        error is DbException failure
            ? ExplainWrite(failure)
            : new InputException($"The fit in {Name} is damaged. {error.Message}", error)
            {
                Fault = InputFault.Damaged,
            };

    public override void Dispose()
    {
        _reads.Dispose();
        base.Dispose();
    }

    /// <summary>
    /// In one stream, since a statement for each record would wait for the server as many times.
    /// </summary>
    protected override void InsertRows(
        DbConnection connection,
        long generation,
        IEnumerable<(string Grain, byte[] Bytes)> records
    )
    {
        using var copy = ((NpgsqlConnection)connection).BeginBinaryImport(
            "COPY Record (Grain, Generation, Version, Payload) FROM STDIN (FORMAT BINARY)"
        );
        foreach (var (grain, bytes) in records)
        {
            copy.WriteRow(grain, generation, 1, bytes);
        }

        copy.Complete();
    }

    protected override string Cause(Exception error) =>
        error is PostgresException { SqlState: PostgresErrorCodes.TooManyConnections }
            ? $"{error.Message}. A silo opens up to {JobConnections + Readers} connections: raise the database's limit, or set Maximum Pool Size lower."
        : error is NpgsqlException { InnerException: TimeoutException }
        && error.Message.Contains("pool", StringComparison.Ordinal)
            ? $"The pool of connections is full. {error.Message}"
        : error.Message;

    /// <summary>
    /// A full disk, a database that is read-only, and the classes of error that are about the
    /// statement or the data and not about the connection.
    /// </summary>
    protected override bool IsRefusal(Exception error) =>
        error is PostgresException { SqlState: var state }
        && (
            state == PostgresErrorCodes.DiskFull
            || state[..2] is "22" or "23" or "25" or "42" or "54" or "XX"
        );

    /// <summary>
    /// The driver's own complaint is left out, because it may quote the password.
    /// </summary>
    private static NpgsqlConnectionStringBuilder Parse(string connectionString)
    {
        try
        {
            return
                new NpgsqlConnectionStringBuilder(connectionString) is { Host.Length: > 0 } settings
                ? settings
                : throw new FormatException();
        }
        catch (Exception error)
            when (error
                    is ArgumentException
                        or FormatException
                        or KeyNotFoundException
                        or OverflowException
            )
        {
            throw new InputException(
                "--cluster must be a PostgreSQL connection string, such as \"Host=localhost;Database=fits;Username=me;Password=...\"."
            );
        }
    }

    private NpgsqlDataSource Pool(int size)
    {
        var builder = new NpgsqlDataSourceBuilder(_settings.ConnectionString);
        builder.ConnectionStringBuilder.MaxPoolSize = _settings.ShouldSerialize("Maximum Pool Size")
            ? _settings.MaxPoolSize
            : size;
        return builder
            .UsePhysicalConnectionInitializer(
                connection => Initialise(connection, isAsync: false).GetAwaiter().GetResult(),
                connection => Initialise(connection, isAsync: true)
            )
            .Build();
    }

    /// <summary>
    /// A pooler whose pool is full lets a client in, and then keeps its first statement waiting.
    /// </summary>
    private async Task Initialise(NpgsqlConnection connection, bool isAsync)
    {
        using var command = new NpgsqlCommand(SetSearchPath, connection)
        {
            CommandTimeout = _settings.Timeout,
        };
        try
        {
            _ = isAsync ? await command.ExecuteNonQueryAsync() : command.ExecuteNonQuery();
        }
        catch (NpgsqlException error) when (error.InnerException is TimeoutException)
        {
            throw new NpgsqlException(
                $"It let a connection in, but did not answer it within {_settings.Timeout} s. Behind a pooler such as PgBouncer, that means that its pool is full. "
                    + $"Raise its size to {JobConnections + Readers} for each silo and client, or use its transaction mode."
            );
        }
    }

    /// <summary>
    /// They could not read this release's messages, and would delete records that they do not know.
    /// </summary>
    private void RefuseEarlierSilos(DbConnection connection)
    {
        var alive = connection.Texts(
            $"SELECT Address || ':' || Port FROM Membership WHERE Status <> {(int)SiloStatus.Dead} "
                + $"AND IAmAliveTime > now() - interval '{SilentSeconds} seconds' ORDER BY 1"
        );
        if (alive.Count > 0)
        {
            throw new InputException(
                $"Silos of an earlier release are running on {Name}, at {string.Join(", ", alive)}, and this one cannot work with them. "
                    + $"Nothing was changed. Stop them all first; one that was killed counts as running for {SilentSeconds} s."
            );
        }
    }

    private int SchemaVersion(DbConnection connection)
    {
        var version = connection.Scalar<bool>("SELECT to_regclass('SchemaVersion') IS NULL")
            ? 0
            : connection.Scalar<int>("SELECT Version FROM SchemaVersion");
        return version <= Migrations.Length
            ? version
            : throw new InputException(
                $"The schema of {Name} has version {version}, from a newer SparseLme; this one reads up to {Migrations.Length}. Upgrade to use it."
            );
    }
}

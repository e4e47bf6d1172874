using System.Data.Common;

namespace SparseLme.Storage;

/// <summary>The tables of a fit.db, and the queries through which Orleans' ADO.NET provider uses them.</summary>
internal static class FitSchema
{
    public const int FormatVersion = 3;

    // "SLME", which marks the file as ours.
    private const int ApplicationId = 0x534C4D45;

    // The provider passes a grain's key as GrainIdExtensionString. We pass the generation as the name of the state.
    private const string Where = "WHERE Grain = @GrainIdExtensionString AND Generation = @GrainTypeString";

    private static readonly (string Key, string Text)[] Queries =
    [
        ("ReadFromStorageKey", $"SELECT Payload AS PayloadBinary, Version FROM Record {Where}"),
        ("ClearStorageKey", $"DELETE FROM Record {Where} AND Version = @GrainStateVersion RETURNING Version + 1"),
        // A row is always returned. Its version is unchanged if another writer got there first.
        (
            "WriteToStorageKey",
            """
            INSERT INTO Record (Grain, Generation, Version, Payload) VALUES (@GrainIdExtensionString, @GrainTypeString, 1, @PayloadBinary)
            ON CONFLICT (Grain, Generation) DO UPDATE SET Version = Version + 1, Payload = excluded.Payload WHERE Version = @GrainStateVersion;
            SELECT CASE WHEN changes() = 1 THEN coalesce(@GrainStateVersion, 0) + 1 ELSE @GrainStateVersion END AS NewGrainStateVersion
            """
        ),
    ];

    /// <summary>Creates what is missing in one transaction. The queries are always written afresh, never taken from the file.</summary>
    public static void Apply(DbConnection connection)
    {
        using var transaction = connection.BeginTransaction();
        connection.Execute(
            $"""
            CREATE TABLE IF NOT EXISTS Record (
                Grain TEXT NOT NULL, Generation INTEGER NOT NULL, Version INTEGER NOT NULL, Payload BLOB NOT NULL,
                PRIMARY KEY (Grain, Generation));
            CREATE TABLE IF NOT EXISTS OrleansQuery (QueryKey TEXT NOT NULL PRIMARY KEY, QueryText TEXT NOT NULL);
            DELETE FROM OrleansQuery;
            PRAGMA application_id = {ApplicationId};
            PRAGMA user_version = {FormatVersion};
            """
        );
        foreach (var (key, text) in Queries)
        {
            connection.Execute("INSERT INTO OrleansQuery VALUES (@p0, @p1)", key, text);
        }

        transaction.Commit();
    }

    /// <summary>False for a database with nothing in it, as a kill leaves one just after it was created.</summary>
    public static bool Check(DbConnection connection, string path)
    {
        var (application, version) = (connection.Scalar<long>("PRAGMA application_id"), connection.Scalar<long>("PRAGMA user_version"));
        if (application == ApplicationId && version > FormatVersion)
        {
            throw new InputException(
                $"{path} has format version {version}, from a newer SparseLme; this one reads up to {FormatVersion}. Upgrade to open it."
            )
            {
                Fault = InputFault.Newer,
            };
        }

        return (application == ApplicationId && version > 0)
            || (
                connection.Scalar<long>("SELECT count(*) FROM sqlite_schema") > 0
                    ? throw new InvalidDataException("It is some other database.")
                    : false
            );
    }
}

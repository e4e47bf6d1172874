using System.Data.Common;

namespace SparseLme.Storage;

/// <summary>The tables of a fit.db, and the marks by which the file is known.</summary>
internal static class FitSchema
{
    public const int FormatVersion = 4;

    // "SLME", which marks the file as ours.
    private const int ApplicationId = 0x534C4D45;

    /// <summary>Creates what is missing, in one transaction.</summary>
    public static void Apply(DbConnection connection)
    {
        using var transaction = connection.BeginTransaction();
        connection.Execute(
            $"""
            CREATE TABLE IF NOT EXISTS Record (
                Grain TEXT NOT NULL, Generation INTEGER NOT NULL, Version INTEGER NOT NULL, Payload BLOB NOT NULL,
                PRIMARY KEY (Grain, Generation));
                        CREATE TABLE IF NOT EXISTS OrleansQuery (QueryKey TEXT NOT NULL PRIMARY KEY, QueryText TEXT NOT NULL);
                        PRAGMA application_id = {ApplicationId};
            PRAGMA user_version = {FormatVersion};
            """
        );
        connection.ExecuteScript("Record.Queries.sql");
        transaction.Commit();
    }

    /// <summary>
    /// False for a database with nothing in it, as a kill leaves one just after it was created.
    /// </summary>
    public static bool Check(DbConnection connection, string path)
    {
        var application = connection.Scalar<long>("PRAGMA application_id");
        var version = connection.Scalar<long>("PRAGMA user_version");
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

using Microsoft.Data.Sqlite;

namespace SparseLme.Silo;

/// <summary>Commands whose values are always parameters, named @p0, @p1 and so on.</summary>
internal static class SqliteCommands
{
    public static void Execute(this SqliteConnection connection, string sql, params object[] values)
    {
        using var command = connection.Command(sql, values);
        command.ExecuteNonQuery();
    }

    public static T? Scalar<T>(this SqliteConnection connection, string sql, params object[] values)
    {
        using var command = connection.Command(sql, values);
        return command.ExecuteScalar() is T value ? value : default;
    }

    public static SqliteCommand Command(this SqliteConnection connection, string sql, params object[] values)
    {
        var command = connection.CreateCommand();
        command.CommandText = sql;
        for (var at = 0; at < values.Length; at++)
        {
            command.Parameters.AddWithValue($"@p{at}", values[at]);
        }

        return command;
    }
}

using System.Data.Common;

namespace SparseLme.Storage;

/// <summary>Commands whose values are always parameters, named @p0, @p1 and so on.</summary>
internal static class SqlCommands
{
    public static int Execute(this DbConnection connection, string sql, params object[] values)
    {
        using var command = connection.Command(sql, values);
        return command.ExecuteNonQuery();
    }

    /// <summary>Runs one of the .sql files beside this one.</summary>
    public static void ExecuteScript(this DbConnection connection, string name)
    {
        using var script = new StreamReader(
            typeof(SqlCommands).Assembly.GetManifestResourceStream(name)!
        );
        connection.Execute(script.ReadToEnd());
    }

    public static T? Scalar<T>(this DbConnection connection, string sql, params object[] values)
    {
        using var command = connection.Command(sql, values);
        return command.ExecuteScalar() is T value ? value : default;
    }

    public static List<string> Texts(this DbConnection connection, string sql)
    {
        using var command = connection.Command(sql, []);
        using var reader = command.ExecuteReader();
        return [.. reader.Cast<System.Data.IDataRecord>().Select(row => row.GetString(0))];
    }

    public static List<(string Grain, long Generation)> Keys(
        this DbConnection connection,
        string sql,
        params object[] values
    )
    {
        using var command = connection.Command(sql, values);
        using var reader = command.ExecuteReader();
        return
        [
            .. reader
                .Cast<System.Data.IDataRecord>()
                .Select(row => (row.GetString(0), row.GetInt64(1))),
        ];
    }

    public static DbCommand Command(
        this DbConnection connection,
        string sql,
        params object[] values
    )
    {
        var command = connection.CreateCommand();
        command.CommandText = sql;
        for (var at = 0; at < values.Length; at++)
        {
            var parameter = command.CreateParameter();
            parameter.ParameterName = $"@p{at}";
            parameter.Value = values[at];
            command.Parameters.Add(parameter);
        }

        return command;
    }
}

using Microsoft.Data.Sqlite;
using SparseLme.Storage;

namespace SparseLme.Tests;

/// <summary>A SQLite file of fits, as another program would open it.</summary>
internal static class FitFile
{
    public static SqliteConnection Open(string path)
    {
        var connection = new SqliteConnection($"Data Source={path};Pooling=False");
        connection.Open();
        return connection;
    }

    /// <summary>A read transaction that lasts until it is disposed.</summary>
    public static SqliteConnection Hold(string path)
    {
        var connection = Open(path);
        connection.Execute("BEGIN; SELECT count(*) FROM Record");
        return connection;
    }

    public static void Execute(string path, string sql, params object[] values)
    {
        using var connection = Open(path);
        Assert.NotEqual(0, connection.Execute(sql, values));
    }

    /// <summary>
    /// The files in and below a folder that have some text in their names or their bytes.
    /// </summary>
    public static List<string> Mentioning(string folder, string text) =>
        [
            .. Directory
                .GetFiles(folder, "*", SearchOption.AllDirectories)
                .Where(path =>
                    path.Contains(text)
                    || (
                        new FileInfo(path).Length > 0
                        && File.ReadAllBytes(path)
                            .AsSpan()
                            .IndexOf(System.Text.Encoding.UTF8.GetBytes(text)) >= 0
                    )
                ),
        ];

    public static List<string> Keys(string path)
    {
        using var connection = Open(path);
        return connection.Texts("SELECT Grain FROM Record");
    }
}

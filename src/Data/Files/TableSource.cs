namespace SparseLme.Data;

/// <summary>
/// A table that has yet to be read. Reading waits for the formula, whose columns show where the
/// header is.
/// </summary>
internal sealed class TableSource(
    ReadSettings settings,
    Func<Func<Formula>, ICollection<string>, Task<Table>> read
)
{
    public ReadSettings Settings => settings;

    /// <summary>Null unless it is read from a file, or from standard input.</summary>
    public string? Path { get; private init; }

    public static TableSource FromFile(string path, ReadSettings settings) =>
        new(settings, (formula, warnings) =>
            TableReader.Read(path, formula().Columns, settings, warnings)
        )
        {
            Path = path,
        };

    public static TableSource FromStream(Stream stream, string name, ReadSettings settings) =>
        new(settings, (formula, warnings) =>
            TableReader.Read(stream, name, formula().Columns, settings, warnings)
        );

    public static TableSource FromTable(Table table, ReadSettings? settings = null) =>
        new(settings ?? new(), (_, _) => Task.FromResult(table));

    public Task<Table> Read(Formula formula, ICollection<string> warnings) =>
        read(() => formula, warnings);

    /// <summary>
    /// For a formula that must be read from a stored fit. A table that is already in memory does
    /// not ask for it.
    /// </summary>
    public Task<Table> ReadWith(Func<Formula> formula, ICollection<string> warnings) =>
        read(formula, warnings);
}

namespace SparseLme.Data;

/// <summary>
/// Columns that a caller computed from the data, as R does for terms that the program lacks, at each individual's typical row along
/// the axis. The program cannot compute them, so without these it could only hold them still along a curve.
/// </summary>
internal sealed class ComputedColumns
{
    /// <summary>The id of the rows that are the population's.</summary>
    public const string Population = "";

    private const string IdColumn = ".id";
    private const string PlaceColumn = ".x";

    private readonly double[] _places;
    private readonly Dictionary<string, double[]> _columns;
    private readonly Dictionary<string, int[]> _rowsOf;

    /// <param name="table">The columns .id and .x, and then those computed.</param>
    /// <param name="axis">The column of the data whose values .x has, or null if nothing is computed from the axis.</param>
    public ComputedColumns(Table table, string? axis)
    {
        var numbers = new NumberColumns(table, new(), [], []);
        var ids = table.Columns[table.Find(IdColumn)];
        Axis = axis is null ? null : new(axis);
        _places = numbers.Read(table.Find(PlaceColumn), "");
        _columns = table.Names.Except([IdColumn, PlaceColumn]).ToDictionary(name => name, name => numbers.Read(table.Find(name), ""));
        _rowsOf = Enumerable
            .Range(0, table.RowCount)
            .GroupBy(row => LabelText.Canonical(ids[row]))
            .ToDictionary(rows => rows.Key, rows => rows.OrderBy(row => _places[row]).ToArray());
    }

    public ColumnName? Axis { get; }

    /// <summary>Of the axis.</summary>
    public ValueRange Range => ValueRange.Of(Array.ConvertAll(RowsOf(Population), row => _places[row]));

    public static async Task<ComputedColumns?> Read(string? path, string? axis) =>
        path is null ? null : new(await TableReader.Read(path, [IdColumn, PlaceColumn], new() { Encoding = "utf-8" }, []), axis);

    public bool Has(string input) => _columns.ContainsKey(input);

    public bool Varies(string input) =>
        _columns.TryGetValue(input, out var values)
        && _rowsOf.Values.Any(rows => Array.Exists(rows, row => values[row] != values[rows[0]]));

    /// <summary>Some rows of an individual, with the computed columns at each one's place on the axis.</summary>
    /// <param name="except">An input that stays as it is.</param>
    public Inputs Follow(string id, Inputs inputs, string? except)
    {
        var rows = RowsOf(id);
        var known = Array.ConvertAll(rows, row => _places[row]);
        var wanted = Axis is null ? new double[inputs.Count] : inputs.Numbers[Axis.Text];
        foreach (var (name, values) in _columns.Where(column => column.Key != except))
        {
            var own = Array.ConvertAll(rows, row => values[row]);
            inputs = inputs.With(name, Array.ConvertAll(wanted, place => Interpolate(known, own, place)));
        }

        return inputs;
    }

    /// <summary>The caller gives the points of the trajectories themselves, so only the search for a peak falls between them.</summary>
    private static double Interpolate(double[] places, double[] values, double place)
    {
        var found = Array.BinarySearch(places, place);
        var above = ~found;
        if (found >= 0 || above == 0 || above == places.Length)
        {
            return values[found >= 0 ? found : Math.Min(above, places.Length - 1)];
        }

        var share = (place - places[above - 1]) / (places[above] - places[above - 1]);
        return double.Lerp(values[above - 1], values[above], share);
    }

    private int[] RowsOf(string id) =>
        _rowsOf.GetValueOrDefault(id) ?? throw new InputException($"The computed columns have no rows for {Wording.Quote(id)}.");
}

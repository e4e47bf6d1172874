namespace SparseLme.Data;

/// <summary>
/// Columns that a caller computed from the data, as R does for terms that the program lacks, at
/// each individual's typical row along the axis. The program cannot compute them, so without these
/// it could only hold them still along a curve.
/// </summary>
internal sealed class ComputedColumns
{
    /// <summary>The id of the rows that are the population's.</summary>
    public const string Population = "";

    private const string IdColumn = ".id";
    private const string PlaceColumn = ".x";

    private readonly double[] _places;
    private readonly Dictionary<string, double[]> _columns;
    private readonly Dictionary<string, string[]> _factors;
    private readonly Dictionary<string, int[]> _rowsOf;

    /// <param name="table">
    /// A typed one, with the columns .id and .x, and then those computed.
    /// </param>
    /// <param name="axis">
    /// What .x has the values of, as a formula writes it, or null if nothing is computed from the
    /// axis.
    /// </param>
    public ComputedColumns(Table table, string? axis)
    {
        var ids = table.Columns[table.Find(IdColumn)];
        var computed = table
            .Names.Index()
            .Where(column => column.Item is not (IdColumn or PlaceColumn))
            .ToList();
        Axis = axis is null ? null : FormulaParser.Parse($"y ~ {axis}").Terms;
        _places = NumbersOf(table.Find(PlaceColumn))
            ?? throw new InputException($"The computed columns need numbers in {PlaceColumn}.");
        _columns = computed
            .Where(column => NumbersOf(column.Index) is not null)
            .ToDictionary(column => column.Item, column => NumbersOf(column.Index)!);
        _factors = computed
            .Where(column => table.Types?[column.Index] is FactorColumn)
            .ToDictionary(
                column => column.Item,
                column => Array.ConvertAll(table.Columns[column.Index], LabelText.Canonical)
            );
        _rowsOf = Enumerable
            .Range(0, table.RowCount)
            .GroupBy(row => ids[row])
            .ToDictionary(rows => rows.Key, rows => rows.OrderBy(row => _places[row]).ToArray());

        double[]? NumbersOf(int column) => (table.Types?[column] as NumberColumn)?.Values;
    }

    public Expression? Axis { get; }

    /// <summary>Of the axis.</summary>
    public ValueRange Range =>
        ValueRange.Of(Array.ConvertAll(RowsOf(Population), row => _places[row]));

    public bool Has(string input) => _columns.ContainsKey(input);

    /// <summary>A factor is given only if it follows the axis.</summary>
    public bool Varies(string input) =>
        _factors.ContainsKey(input)
        || (
            _columns.TryGetValue(input, out var values)
            && _rowsOf.Values.Any(rows => Array.Exists(rows, row => values[row] != values[rows[0]]))
        );

    /// <summary>
    /// Some rows of an individual, with the computed columns at each one's place on the axis.
    /// </summary>
    /// <param name="except">An input that stays as it is.</param>
    public Inputs Follow(string id, Inputs inputs, string? except)
    {
        var rows = RowsOf(id);
        var known = Array.ConvertAll(rows, row => _places[row]);
        var wanted = Axis is null ? new double[inputs.Count] : inputs.Numbers[Axis.Text];
        foreach (var (name, values) in _columns.Where(column => column.Key != except))
        {
            var own = Array.ConvertAll(rows, row => values[row]);
            inputs = inputs.With(
                name,
                Array.ConvertAll(wanted, place => Interpolate(known, own, place))
            );
        }

        foreach (
            var (name, labels) in _factors.Where(factor =>
                factor.Key != except && inputs.Labels.ContainsKey(factor.Key)
            )
        )
        {
            // Where the caller has no level, the typical one stays.
            var nearest = wanted.Select(place =>
                labels[rows.MinBy(row => Math.Abs(_places[row] - place))]
            );
            inputs = inputs.With(
                name,
                [.. nearest.Zip(inputs.Labels[name], (own, typical) => own == "" ? typical : own)]
            );
        }

        return inputs;
    }

    /// <summary>
    /// The caller gives the points of the trajectories themselves, so only the search for a peak
    /// falls between them.
    /// </summary>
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
        _rowsOf.GetValueOrDefault(id)
        ?? throw new InputException($"The computed columns have no rows for {Wording.Quote(id)}.");
}

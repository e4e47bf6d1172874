using SparseLme.Numerics.Model;

namespace SparseLme.Data;

/// <summary>
/// A row with every number at its median and every factor at one level, from which to vary one
/// input at a time. It is the population's, or else one individual's, whose curves are drawn at it.
/// </summary>
internal sealed record TypicalRow
{
    private readonly Design _design;
    private readonly ComputedColumns? _computed;

    /// <summary>The population's, with each factor at its first level.</summary>
    /// <param name="computed">Columns that follow the axis, if any.</param>
    public TypicalRow(Design design, ComputedColumns? computed = null)
    {
        var formula = design.Formula;
        var bases = design.Bases;
        _design = design;
        _computed = computed;
        var names = InputsOf(formula.Variables).ToList();
        Numbers = names
            .Where(bases.Ranges.ContainsKey)
            .ToDictionary(name => name, name => bases.Ranges[name].Median);
        Labels = names
            .Where(name => !Numbers.ContainsKey(name))
            .ToDictionary(name => name, name => bases.Levels[name][0]);
        Seasons =
        [
            .. InputsOf(
                formula.Variables.Where(variable => variable is Call { Function: Functions.Season })
            ),
        ];
        var own = formula.OwnVariables.ToList();
        Axis = InputsOf([
                .. own.Where(IsCurve),
                .. own.Where(Functions.IsUnselected),
                .. formula.Variables.Where(IsCurve),
                .. own,
                .. formula.Variables,
            ])
            .OrderBy(Seasons.Contains)
            .FirstOrDefault(name => Numbers.ContainsKey(name) && computed?.Has(name) != true);
        if (computed?.Axis is { } variable)
        {
            Axis = variable.Text;
            Numbers.TryAdd(Axis, computed.Range.Median);
        }

        static bool IsCurve(Expression variable) =>
            variable is Call call && Functions.IsBasis(call);
    }

    public Dictionary<string, double> Numbers { get; private init; }

    public Dictionary<string, string> Labels { get; private init; }

    /// <summary>
    /// The input along which careers run: that of the selectable spline, or else the nearest thing
    /// to it.
    /// </summary>
    public string? Axis { get; }

    /// <summary>The inputs that are days of the year.</summary>
    public string[] Seasons { get; }

    /// <summary>
    /// The level of each other grouping factor that the individual never leaves, such as a pupil's
    /// school.
    /// </summary>
    private Dictionary<Grouping, string> Levels { get; init; } = [];

    private string Id { get; init; } = ComputedColumns.Population;

    public static IEnumerable<string> InputsOf(IEnumerable<Expression> variables) =>
        variables.SelectMany(Inputs.Of).Select(input => input.Text).Distinct();

    /// <summary>Reads again the inputs of rows that a fit has stored.</summary>
    public Inputs Read(IReadOnlyList<string[]> cells)
    {
        var reader = new InputReader(
            _design.Formula,
            StoredCells.Table(_design, cells),
            ReadSettings.Stored,
            Vocabulary.OfOwnRows(_design),
            []
        );
        reader.ReadVariables();
        foreach (var group in _design.Formula.OtherGroups)
        {
            reader.ReadLevels(group);
        }

        if (_computed?.Axis is { } axis)
        {
            reader.Read(axis);
        }

        return reader.Inputs;
    }

    /// <summary>The population's, with each factor at its commonest level in some rows.</summary>
    public TypicalRow AtCommonestLevels(Inputs rows) =>
        this with
        {
            Labels = Labels.Keys.ToDictionary(name => name, name => Commonest(rows.Labels[name])),
        };

    /// <summary>An individual's, from its own rows alone.</summary>
    public TypicalRow Of(string id, Inputs rows) =>
        AtCommonestLevels(rows) with
        {
            Id = id,
            Numbers = Numbers.Keys.ToDictionary(name => name, name => Middle(rows.Numbers[name])),
            Levels = _design
                .Formula.OtherGroups.Where(group => rows.Labels[group.Key].Distinct().Count() == 1)
                .ToDictionary(group => group, group => rows.Labels[group.Key][0]!),
        };

    /// <summary>
    /// The value, a number or a label, of everything that is held still while one input varies.
    /// </summary>
    public Dictionary<string, object> HeldWhile(string? varied) =>
        Numbers
            .Where(pair => _computed?.Has(pair.Key) != true)
            .Select(pair => (pair.Key, Value: (object)pair.Value))
            .Concat(
                Labels
                    .Where(pair => !FollowsAxis(pair.Key))
                    .Select(pair => (pair.Key, Value: (object)pair.Value))
            )
            .Concat(Levels.Select(pair => (Key: pair.Key.Name, Value: (object)pair.Value)))
            .Where(pair => pair.Key != varied)
            .DistinctBy(pair => pair.Key)
            .ToDictionary();

    /// <summary>
    /// Whether an input is computed from the axis, and so has no effect of its own to show.
    /// </summary>
    public bool FollowsAxis(string input) => _computed?.Varies(input) == true;

    public ValueRange RangeOf(string input) =>
        _design.Bases.Ranges.TryGetValue(input, out var range) ? range : _computed!.Range;

    /// <summary>Evenly spaced values over an input's fitted range.</summary>
    public double[] Grid(string input, int points) =>
        MathNet.Numerics.Generate.LinearSpaced(points, RangeOf(input).Low, RangeOf(input).High);

    /// <param name="input">Null to vary nothing.</param>
    public Observations Along(string? input, double[] values) =>
        Observe(Repeated(values.Length).With(input, values), input);

    public Observations Along(string factor, string[] levels) =>
        Observe(Repeated(levels.Length).With(factor, levels), factor);

    /// <summary>Rows without their individual's own season, unless that is what varies.</summary>
    /// <param name="isLasting">Whether form and the levels' effects are left out too.</param>
    public Observations Observe(Inputs inputs, string? varied, bool isLasting = false)
    {
        inputs = _computed?.Follow(Id, inputs, except: varied) ?? inputs;
        var formula = _design.Formula;
        var rows = _design.Observe(inputs);
        var leftOut = formula
            .Slopes.Where(slope =>
                slope.Arguments[0] is Call { Function: Functions.Season } season
                && Functions.DayOf(season).Text != varied
            )
            .Concat(isLasting ? formula.States : []);
        var terms = new KeptTerms(
            HasIndividual: true,
            [.. formula.OtherGroups.Select(_ => !isLasting)],
            [.. leftOut.Select(call => call.Text)]
        );
        new PredictionScope(terms, ZeroesOthers: true).Mask(_design, inputs, rows);
        return rows;
    }

    public Inputs Repeated(int count) =>
        new(
            count,
            Numbers.ToDictionary(
                pair => pair.Key,
                pair => Enumerable.Repeat(pair.Value, count).ToArray()
            ),
            Labels
                .Concat(Levels.Select(pair => KeyValuePair.Create(pair.Key.Key, pair.Value)))
                .ToDictionary(
                    pair => pair.Key,
                    pair => Enumerable.Repeat<string?>(pair.Value, count).ToArray()
                ),
            _ => "A typical row"
        )
        {
            HasEarlierReading = _design.Bases.HasEarlierReading,
        };

    /// <summary>
    /// The median, but never half way between 0 and 1 in a column that has only those.
    /// </summary>
    private static double Middle(double[] values)
    {
        var median = ValueRange.Of([.. values.Order()]).Median;
        return Array.TrueForAll(values, value => value is 0 or 1) ? Math.Floor(median) : median;
    }

    /// <summary>
    /// Of equally common levels, the first by its characters, so that the order of the rows does
    /// not matter.
    /// </summary>
    private static string Commonest(string?[] labels) =>
        labels
            .CountBy(label => label!)
            .OrderByDescending(level => level.Value)
            .ThenBy(level => level.Key, StringComparer.Ordinal)
            .First()
            .Key;
}

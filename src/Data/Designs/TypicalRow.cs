using SparseLme.Numerics.Model;

namespace SparseLme.Data;

/// <summary>A row with every number at its median and every factor at one level, from which to vary one input at a time.</summary>
internal sealed class TypicalRow
{
    private readonly Design _design;

    /// <param name="rows">If given, each factor takes its commonest level in them, and otherwise its first.</param>
    public TypicalRow(Design design, Inputs? rows = null)
    {
        var (formula, bases) = (design.Formula, design.Bases);
        var names = InputsOf(formula.Variables).ToList();
        Numbers = names.Where(bases.Ranges.ContainsKey).ToDictionary(name => name, name => bases.Ranges[name].Median);
        Labels = names
            .Where(name => !Numbers.ContainsKey(name))
            .ToDictionary(
                name => name,
                name => rows?.Labels[name].CountBy(label => label!).MaxBy(level => level.Value).Key ?? bases.Levels[name][0]
            );
        var own = formula.OwnVariables.ToList();
        Axis = InputsOf([
                .. own.Where(IsCurve),
                .. own.Where(Functions.IsUnselected),
                .. formula.Variables.Where(IsCurve),
                .. own,
                .. formula.Variables,
            ])
            .FirstOrDefault(Numbers.ContainsKey);
        _design = design;

        static bool IsCurve(Expression variable) => variable is Call call && Functions.IsBasis(call);
    }

    public Dictionary<string, double> Numbers { get; }

    public Dictionary<string, string> Labels { get; }

    /// <summary>The input along which careers run: that of the selectable spline, or else the nearest thing to it.</summary>
    public string? Axis { get; }

    public static IEnumerable<string> InputsOf(IEnumerable<Expression> variables) =>
        variables.SelectMany(Inputs.Of).Select(input => input.Text).Distinct();

    /// <summary>Reads again the inputs of rows that a fit has stored.</summary>
    public static Inputs InputsOf(Design design, IReadOnlyList<string[]> cells)
    {
        var reader = new InputReader(
            design.Formula,
            StoredCells.Table(design, cells),
            ReadSettings.Stored,
            Vocabulary.OfOwnRows(design),
            []
        );
        reader.ReadVariables();
        return reader.Inputs;
    }

    /// <summary>Evenly spaced values over an input's fitted range.</summary>
    public double[] Grid(string input, int points) =>
        MathNet.Numerics.Generate.LinearSpaced(points, _design.Bases.Ranges[input].Low, _design.Bases.Ranges[input].High);

    /// <param name="input">Null to vary nothing.</param>
    public Observations Along(string? input, double[] values) => Observe(values.Length, input, values, []);

    public Observations Along(string factor, string[] levels) => Observe(levels.Length, factor, [], levels);

    private Observations Observe(int count, string? varied, double[] values, string?[] levels) =>
        _design.Observe(
            new(
                count,
                Numbers.ToDictionary(pair => pair.Key, pair => pair.Key == varied ? values : [.. Enumerable.Repeat(pair.Value, count)]),
                Labels.ToDictionary(pair => pair.Key, pair => pair.Key == varied ? levels : [.. Enumerable.Repeat(pair.Value, count)]),
                _ => "A typical row"
            )
        );
}

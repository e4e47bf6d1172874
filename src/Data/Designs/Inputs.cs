namespace SparseLme.Data;

/// <summary>
/// The values that a formula starts from, under their text. Numeric columns, <c>years(a, b)</c> and
/// comparisons with a label are numbers; text columns, <c>factor(x)</c> and <c>month(date)</c> are
/// labels. Missing values are NaN and null.
/// </summary>
/// <param name="Place">Where a row came from, for messages.</param>
internal sealed record Inputs(
    int Count,
    Dictionary<string, double[]> Numbers,
    Dictionary<string, string?[]> Labels,
    Func<int, string> Place
)
{
    /// <summary>The numbers that are dates.</summary>
    public HashSet<string> Dates { get; init; } = [];

    /// <inheritdoc cref="Bases.HasEarlierReading"/>
    public bool HasEarlierReading { get; init; }

    /// <summary>The order of the levels, for the labels whose columns were declared.</summary>
    public Dictionary<string, string[]> Orders { get; init; } = [];

    /// <summary>For the labels that came with their own.</summary>
    public Dictionary<string, Contrasts> Contrasts { get; init; } = [];

    /// <summary>The inputs of an expression, each once.</summary>
    public static IEnumerable<Expression> Of(Expression expression) =>
        expression is Call { Function: Functions.Season } season ? [Functions.DayOf(season)]
        : Functions.CoreOf(expression)
            is ColumnName
                or Call { Function: Functions.Month or Functions.Year }
        || expression is Call { Function: Functions.Years or Functions.Censored }
        || Operators.ComparesLabels(expression)
            ? [expression]
        : expression.Children.SelectMany(Of).DistinctBy(input => input.Text);

    /// <summary>Whether all the inputs of an expression have been read.</summary>
    public bool Has(Expression expression) =>
        Of(expression)
            .All(input => Numbers.ContainsKey(input.Text) || Labels.ContainsKey(input.Text));

    /// <summary>Compares rows by some inputs in turn, the numbers first.</summary>
    public Comparison<int> ComparisonBy(IReadOnlyCollection<string> names)
    {
        double[][] numbers = [.. names.Select(Numbers.GetValueOrDefault).OfType<double[]>()];
        string?[][] labels = [.. names.Select(Labels.GetValueOrDefault).OfType<string?[]>()];
        return (left, right) =>
        {
            var comparison = 0;
            for (var at = 0; comparison == 0 && at < numbers.Length + labels.Length; at++)
            {
                comparison =
                    at < numbers.Length
                        ? numbers[at][left].CompareTo(numbers[at][right])
                        : string.CompareOrdinal(
                            labels[at - numbers.Length][left],
                            labels[at - numbers.Length][right]
                        );
            }

            return comparison;
        };
    }

    /// <summary>A value of one input, for a message.</summary>
    public string Show(string name, double value) =>
        Dates.Contains(name)
            ? DateText.Format((int)Math.Floor(value) + DateText.Epoch)
            : $"{value:G6}";

    /// <summary>These inputs with other values for one, if they have it.</summary>
    public Inputs With(string? name, double[] values) =>
        this with
        {
            Numbers = Numbers.ToDictionary(
                pair => pair.Key,
                pair => pair.Key == name ? values : pair.Value
            ),
        };

    /// <inheritdoc cref="With(string?, double[])"/>
    public Inputs With(string name, string?[] labels) =>
        this with
        {
            Labels = Labels.ToDictionary(
                pair => pair.Key,
                pair => pair.Key == name ? labels : pair.Value
            ),
        };

    public Inputs Take(int[] rows) =>
        this with
        {
            Count = rows.Length,
            Numbers = Numbers.ToDictionary(
                pair => pair.Key,
                pair => Array.ConvertAll(rows, row => pair.Value[row])
            ),
            Labels = Labels.ToDictionary(
                pair => pair.Key,
                pair => Array.ConvertAll(rows, row => pair.Value[row])
            ),
            Place = row => Place(rows[row]),
        };
}

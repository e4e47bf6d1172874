namespace SparseLme.Data;

/// <summary>
/// The values that a formula starts from, under their text: numeric columns and <c>years(a, b)</c> as numbers,
/// and text columns, <c>factor(x)</c> and <c>month(date)</c> as labels. Missing values are NaN and null.
/// </summary>
/// <param name="Place">Where a row came from, for messages.</param>
internal sealed record Inputs(
    int Count,
    Dictionary<string, double[]> Numbers,
    Dictionary<string, string?[]> Labels,
    Func<int, string> Place
)
{
    /// <summary>The inputs of an expression, each once.</summary>
    public static IEnumerable<Expression> Of(Expression expression) =>
        expression is ColumnName or Call { Function: Functions.Years or Functions.Month }
        || (expression is Call { Arguments: [ColumnName] } call && Functions.IsFactor(call))
            ? [expression]
            : expression.Children.SelectMany(Of).DistinctBy(input => input.Text);

    public Inputs Take(int[] rows) =>
        new(
            rows.Length,
            Numbers.ToDictionary(pair => pair.Key, pair => Array.ConvertAll(rows, row => pair.Value[row])),
            Labels.ToDictionary(pair => pair.Key, pair => Array.ConvertAll(rows, row => pair.Value[row])),
            row => Place(rows[row])
        );
}

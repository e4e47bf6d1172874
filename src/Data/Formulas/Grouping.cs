namespace SparseLme.Data;

/// <summary>
/// What stands after a formula's |: one column, the month of one, or the interaction of several.
/// </summary>
internal sealed record Grouping(IReadOnlyList<Expression> Parts)
{
    public string Name { get; } =
        string.Join(':', Parts.Select(part => part is ColumnName column ? column.Name : part.Text));

    /// <summary>The same for a:b and b:a.</summary>
    public string Identity =>
        string.Join(':', Parts.Select(part => part.Text).Order(StringComparer.Ordinal));

    /// <summary>Where <see cref="Inputs"/> has its labels. No variable's text begins so.</summary>
    public string Key => $"| {Name}";

    public IEnumerable<string> Columns => Formula.ColumnsOf(Parts);

    /// <summary>As in lme4, a/b is both a and a:b.</summary>
    public static List<Grouping> Of(Expression expression) =>
        expression switch
        {
            ColumnName { Name: not "." }
            or Call { Function: Functions.Month or Functions.Year, Arguments: [ColumnName] } =>
            [
                new([expression]),
            ],
            Call { Arguments: [ColumnName column] } call when Functions.IsFactor(call) =>
            [
                new([column]),
            ],
            Parentheses group => Of(group.Inner),
            Chain chain when chain.Operators.All(symbol => symbol == ':') => chain
                .Operands.Select(Of)
                .Aggregate(Cross),
            Chain chain when chain.Operators.All(symbol => symbol == '/') => chain
                .Operands.Select(Of)
                .Aggregate((outer, inner) => [.. outer, .. Cross([outer[^1]], inner)]),
            _ => throw new InputException(
                $"The formula groups by {expression.Text}. After a | there can be a column, month(date), year(date), a:b or a/b. Give each other factor its own (1 | g)."
            ),
        };

    private static List<Grouping> Cross(List<Grouping> left, List<Grouping> right)
    {
        if (left.Count * right.Count > Limits.GroupingFactors)
        {
            throw Limits.Exceeded("The formula", Limits.GroupingFactors, "grouping factors");
        }

        var order = left.Max(group => group.Parts.Count) + right.Max(group => group.Parts.Count);
        if (order > Limits.InteractionOrder)
        {
            throw Limits.Exceeded(
                "A grouping factor in the formula",
                Limits.InteractionOrder,
                "variables"
            );
        }

        return
        [
            .. from first in left
            from second in right
            select new Grouping([
                .. first.Parts.Concat(second.Parts).DistinctBy(part => part.Text),
            ]),
        ];
    }
}

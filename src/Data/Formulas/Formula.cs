namespace SparseLme.Data;

/// <summary>A formula as lists of terms: <c>response ~ fixed + (selectable | group)</c>.</summary>
internal sealed class Formula
{
    private const string Example = "(spline(age, 20) | athlete)";

    // Each variable's rank by first mention, which orders the sides of an interaction as R does.
    private readonly Dictionary<string, int> _ranks = [];

    public Formula(string text)
    {
        Text = text.Trim();
        (Response, var right) = FormulaParser.Parse(text);
        if (Response is Chain { Operators: ['|', ..] })
        {
            throw new InputException("Additions to the response, as in brms's y | trunc(...), are not supported.");
        }

        Functions.CheckNumber(Response);
        Functions.CheckVariable(Response);
        var parts = Summands(right);
        var bars = parts.Where(part => !part.IsRemoved).Select(part => AsBar(part.Expression)).OfType<Chain>().ToList();
        Group = right is Chain { Operators: ['|', ..] }
            ? throw new InputException($"The formula's | must stand inside parentheses, as in {Example}.")
            : GroupOf(bars);
        Fixed = Terms(parts.Where(part => part.IsRemoved || AsBar(part.Expression) is null), out var hasIntercept);
        if (!hasIntercept)
        {
            throw new InputException("The fixed part always has an intercept, so 0 + and - 1 are not supported there.");
        }

        var selectable = bars.Select(bar => (Terms: Terms(Summands(bar.Operands[0]), out var has), HasIntercept: has)).ToList();
        Selectable = Sort(selectable.SelectMany(bar => bar.Terms));
        AsksForNoIndividualIntercept = !selectable.Exists(bar => bar.HasIntercept);
        if (Variables.FirstOrDefault(variable => variable.Text == Response.Text || variable == Group) is { } twice)
        {
            throw new InputException(
                $"The formula has {twice.Text} both as a term and as the {(twice == Group ? "grouping factor" : "response")}."
            );
        }
    }

    public string Text { get; }

    public Expression Response { get; }

    public ColumnName Group { get; }

    public IReadOnlyList<Term> Fixed { get; }

    public IReadOnlyList<Term> Selectable { get; }

    public bool AsksForNoIndividualIntercept { get; }

    public IEnumerable<Expression> Variables =>
        Fixed.Concat(Selectable).SelectMany(term => term.Variables).DistinctBy(variable => variable.Text);

    /// <summary>The names of all the columns used.</summary>
    public IEnumerable<string> Columns => ColumnsOf([Response, .. Variables, Group]);

    /// <summary>The spline that is the whole selectable part, if there is one. Its columns then form a random walk.</summary>
    public Call? SoleSpline => Selectable is [{ Variables: [Call { Function: Functions.Spline } spline] }] ? spline : null;

    public static IEnumerable<string> ColumnsOf(IEnumerable<Expression> expressions) =>
        expressions.SelectMany(expression => expression.SelfAndDescendants()).OfType<ColumnName>().Select(column => column.Name).Distinct();

    private static Chain? AsBar(Expression expression) => expression is Parentheses { Inner: Chain { Operators: "|" } bar } ? bar : null;

    private static List<Summand> Summands(Expression expression) =>
        expression switch
        {
            Chain { Operators: ['+' or '-', ..] } sum =>
            [
                .. sum.Operands.SelectMany(
                    (operand, at) => at > 0 && sum.Operators[at - 1] == '-' ? [new(operand, true)] : Summands(operand)
                ),
            ],
            Negation negation => [new(negation.Operand, true)],
            _ => [new(expression, false)],
        };

    private static ColumnName GroupOf(List<Chain> bars) =>
        bars.Select(bar => bar.Operands[1]).DistinctBy(group => group.Text).ToList() switch
        {
            [] => throw new InputException($"The formula needs a part that names the individuals, such as {Example} or (1 | athlete)."),
            [ColumnName group] => group,
            [Call { Arguments: [ColumnName group] } call] when Functions.IsFactor(call) => group,
            var groups => throw new InputException(
                $"The formula groups by {string.Join(" and ", groups.Select(group => group.Text))}. "
                    + "Only one grouping factor is supported, and it must be one column. Enter any other as a fixed term, with factor(x)."
            ),
        };

    private static List<Term> Sort(IEnumerable<Term> terms)
    {
        List<Term> sorted = [.. terms.DistinctBy(term => term.Text).Take(Limits.DesignColumns + 1).OrderBy(term => term.Variables.Count)];
        return sorted.Count <= Limits.DesignColumns ? sorted : throw Limits.Exceeded("The formula", Limits.DesignColumns, "terms");
    }

    private List<Term> Terms(IEnumerable<Summand> parts, out bool hasIntercept)
    {
        var terms = new List<Term>();
        hasIntercept = true;
        foreach (var (expression, isRemoved) in parts)
        {
            if (expression is Constant { Value: 0 or 1 } constant)
            {
                hasIntercept = constant.Value == 1 != isRemoved;
                continue;
            }

            var expanded = Expand(expression);
            terms = isRemoved ? [.. terms.ExceptBy(expanded.Select(term => term.Text), term => term.Text)] : Sort(terms.Concat(expanded));
        }

        return terms;
    }

    private List<Term> Expand(Expression expression)
    {
        switch (expression)
        {
            case Parentheses group:
                return Terms(Summands(group.Inner), out _);
            case Chain chain when chain.Operators.All(symbol => symbol is ':' or '*'):
                return chain
                    .Operands.Select(Expand)
                    .Aggregate(
                        (left, right) =>
                            Sort(
                                (chain.Operators[0] == '*' ? left.Concat(right) : []).Concat(
                                    left.SelectMany(first => right.Select(second => Cross(first, second)))
                                )
                            )
                    );
            case Chain { Operators: ['|', ..] }:
                throw new InputException(
                    $"The formula's ({expression.Text}) must be added as a term of its own, with one |, as in y ~ age + {Example}."
                );
            case Chain or Negation or Constant:
                throw new InputException(
                    $"The formula's {expression.Text} is not a term. For arithmetic, write I({expression.Text}); for an interaction, a:b or a*b."
                );
            default:
                Functions.CheckVariable(expression);
                _ranks.TryAdd(expression.Text, _ranks.Count);
                return [new([expression])];
        }
    }

    private Term Cross(Term first, Term second) =>
        new([.. first.Variables.Concat(second.Variables).DistinctBy(variable => variable.Text).OrderBy(variable => _ranks[variable.Text])]);

    private sealed record Summand(Expression Expression, bool IsRemoved);
}

/// <summary>One variable, or the interaction of several.</summary>
internal sealed record Term(IReadOnlyList<Expression> Variables)
{
    public string Text { get; } = string.Join(':', Variables.Select(variable => variable.Text));
}

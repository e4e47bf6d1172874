namespace SparseLme.Data;

/// <summary>
/// Expands a part of a formula into terms, by R's rules for +, -, :, *, /, ^ and %in%.
/// </summary>
internal sealed class TermAlgebra
{
    // Each variable's rank by first mention, which orders the sides of an interaction as R does.
    private readonly Dictionary<string, int> _ranks = [];

    public static List<Summand> Summands(Expression expression) =>
        expression switch
        {
            Chain { Operators: ['+' or '-', ..] } sum =>
            [
                .. sum.Operands.SelectMany(
                    (operand, at) =>
                        at > 0 && sum.Operators[at - 1] == '-'
                            ? [new(operand, true)]
                            : Summands(operand)
                ),
            ],
            Negation negation => [new(negation.Operand, true)],
            _ => [new(expression, false)],
        };

    public static List<Term> Sort(IEnumerable<Term> terms) =>
        [.. Distinct(terms).OrderBy(term => term.Variables.Count)];

    public List<Term> Terms(IEnumerable<Summand> parts, out bool hasIntercept)
    {
        var terms = new List<Term>();
        hasIntercept = true;
        foreach (var (expression, isRemoved) in parts)
        {
            if (expression is Constant { Value: 0 or 1 } constant)
            {
                hasIntercept = constant.Value == (isRemoved ? 0 : 1);
                continue;
            }

            var expanded = Expand(expression);
            terms = isRemoved
                ? [.. terms.ExceptBy(expanded.Select(term => term.Text), term => term.Text)]
                : Sort(terms.Concat(expanded));
        }

        return terms;
    }

    private static List<Term> Distinct(IEnumerable<Term> terms)
    {
        var distinct = terms.DistinctBy(term => term.Text).Take(Limits.DesignColumns + 1).ToList();
        return distinct.Count <= Limits.DesignColumns
            ? distinct
            : throw Limits.Exceeded("The formula", Limits.DesignColumns, "terms");
    }

    private List<Term> Expand(Expression expression)
    {
        switch (expression)
        {
            case Parentheses group:
                return Terms(Summands(group.Inner), out _);
            case Chain
            {
                Operators: "^",
                Operands: [Parentheses group, Constant { Value: >= 1 and var power }]
            } when double.IsInteger(power):
                var terms = Expand(group);
                return Sort(
                    Enumerable
                        .Repeat(terms, (int)Math.Min(power, terms.Count + 1))
                        .Aggregate((left, right) => Distinct(Crossed(right, left)))
                );
            case Chain chain
                when chain.Operators.All(symbol => symbol is ':' or '*' or '/' or Operators.In)
                    && !chain.Operands.Any(operand =>
                        operand is Constant or Quoted or Call { Function: "c" }
                    ):
                return chain
                    .Operators.Index()
                    .Aggregate(Expand(chain.Operands[0]), (left, next) =>
                        Sort(Combine(next.Item, left, Expand(chain.Operands[next.Index + 1])))
                    );
            // Each level's curve is centred, so the levels need their own means too.
            case Call { Function: Functions.Penalised } smooth
                when Signatures.Bind(smooth) is [{ } x, var size, { } by]:
                var curve = Expand(
                    size is null
                        ? smooth with
                        {
                            Arguments = [x],
                            Labels = [null],
                        }
                        : smooth with
                        {
                            Arguments = [x, size],
                            Labels = [null, "k"],
                        }
                );
                return Sort(Expand(by).Concat(Crossed(curve, Expand(by))));
            case Chain { Operators: ['|', ..] }:
                throw new InputException(
                    $"The formula's ({expression.Text}) must be added as a term of its own, with one |, as in y ~ age + {Formula.Example}."
                );
            case Chain or Negation or Constant when !Operators.IsLogical(expression):
                throw new InputException(
                    $"The formula's {expression.Text} is not a term. For arithmetic, write I({expression.Text}); for an interaction, a:b or a*b."
                );
            default:
                CallChecks.Variable(expression);
                _ranks.TryAdd(expression.Text, _ranks.Count);
                return [new([expression])];
        }
    }

    private IEnumerable<Term> Combine(char symbol, List<Term> left, List<Term> right) =>
        symbol switch
        {
            ':' => Crossed(left, right),
            '*' => left.Concat(right).Concat(Crossed(left, right)),
            '/' => left.Concat(Crossed([Joined(left)], right)),
            _ => Crossed(left, [Joined(right)]),
        };

    private IEnumerable<Term> Crossed(List<Term> left, List<Term> right) =>
        left.SelectMany(first => right.Select(second => Joined([first, second])))
            .Where(term => term.Variables.Count > 0);

    private Term Joined(IEnumerable<Term> terms)
    {
        var variables = terms
            .SelectMany(term => term.Variables)
            .DistinctBy(variable => variable.Text)
            .OrderBy(variable => _ranks[variable.Text])
            .ToList();
        return variables.Count <= Limits.InteractionOrder
            ? new(variables)
            : throw Limits.Exceeded(
                "An interaction in the formula",
                Limits.InteractionOrder,
                "variables"
            );
    }
}

internal sealed record Summand(Expression Expression, bool IsRemoved);

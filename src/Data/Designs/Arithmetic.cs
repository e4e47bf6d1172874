namespace SparseLme.Data;

/// <summary>Computes expressions that give one number for each row. Constants such as a mean are learnt once, and kept in the bases.</summary>
internal sealed class Arithmetic(Inputs inputs, Bases bases)
{
    public double[] Number(Expression expression) =>
        Checked(
            expression,
            inputs.Numbers.GetValueOrDefault(expression.Text)
                ?? expression switch
                {
                    Constant constant => Everywhere(constant.Value),
                    Quoted date => Everywhere(DateText.DayOf(date.Value)!.Value - DateText.Epoch),
                    Parentheses group => Number(group.Inner),
                    Negation negation => Array.ConvertAll(Number(negation.Operand), value => -value),
                    Not not => Array.ConvertAll(Number(not.Operand), value => value == 0 ? 1.0 : 0),
                    Chain { Operators: [Operators.In], Operands: [var value, var set] } => Functions
                        .ListOf(set)
                        .Select(Number)
                        .Aggregate(Everywhere(0), (found, one) => [.. Number(value).Select((x, row) => x == one[row] ? 1 : found[row])]),
                    Chain chain => chain
                        .Operators.Index()
                        .Aggregate(Number(chain.Operands[0]), (left, next) =>
                            [.. left.Zip(Number(chain.Operands[next.Index + 1]), Operators.Of(next.Item))]
                        ),
                    Call call => Apply(call),
                    _ => throw new ArgumentOutOfRangeException(nameof(expression)),
                }
        );

    public double[] Learn(Call call, double[] x, int distinctNeeded, Func<double[], double[]> learn, string? key = null)
    {
        if (bases.Constants.TryGetValue(key ?? call.Text, out var known))
        {
            return known;
        }

        var distinct = x.Distinct().Take(distinctNeeded).Count();
        return bases.Constants[key ?? call.Text] =
            distinct == distinctNeeded
                ? learn([.. x.Order()])
                : throw new InputException(
                    $"{call.Text} needs at least {distinctNeeded} different values of {call.Arguments[0].Text}, but the data have {distinct}."
                );
    }

    // Past 1e100, sums of squares of products would overflow.
    public double[] Checked(Expression expression, double[] values)
    {
        var row = Array.FindIndex(values, value => !(Math.Abs(value) < 1e100));
        if (row < 0)
        {
            return values;
        }

        var causes = Inputs
            .Of(expression)
            .Select(input => $"{input.Text} is {NumberText.Format(inputs.Numbers[input.Text][row])}")
            .ToList();
        throw new InputException(
            $"{inputs.Place(row)}: {expression.Text} is {(double.IsNaN(values[row]) ? "not defined" : double.IsFinite(values[row]) ? "too large" : "infinite")}"
                + $"{(causes.Count > 0 ? ", where " : "")}{string.Join(" and ", causes)}. Correct the row, or mark its value as missing with --na."
        );
    }

    private double[] Everywhere(double value) => [.. Enumerable.Repeat(value, inputs.Count)];

    private double[] Apply(Call call)
    {
        var arguments = Signatures.Bind(call);
        var x = Number(arguments[0]!);
        switch (call.Function)
        {
            case Functions.Scale:
                return Scaled(call, x, arguments[1] ?? Constant.True, arguments[2] ?? Constant.True);
            case "ifelse":
                return [.. x.Zip(Number(arguments[1]!), Number(arguments[2]!)).Select(row => row.First != 0 ? row.Second : row.Third)];
            case var name when Functions.Summaries.TryGetValue(name, out var summarise):
                return Everywhere(Learn(call, x, 1, sorted => [summarise(sorted)])[0]);
            case var name when arguments is [_, { } second] && Functions.Pairwise.TryGetValue(name, out var combine):
                return [.. x.Zip(Number(second), combine)];
            case Functions.AsDate when inputs.Dates.Contains(call.Arguments[0].Text) || bases.IsDate(call.Arguments[0].Text):
                return Array.ConvertAll(x, Math.Floor);
            default:
                return [.. x.Select(Functions.Elementwise[call.Function])];
        }
    }

    /// <summary>As in R, each of the centre and the scale is a number, or TRUE to learn it. The scale is a root mean square about the centre.</summary>
    private double[] Scaled(Call call, double[] x, Expression centring, Expression scaling)
    {
        var constants = Learn(call, x, 2, sorted =>
        {
            var centre = centring == Constant.True ? Curves.LearnScale(sorted)[0] : Number(centring)[0];
            var spread = Math.Sqrt(sorted.Sum(value => (value - centre) * (value - centre)) / (sorted.Length - 1));
            return
            [
                centre,
                scaling == Constant.True ? spread
                : scaling == Constant.False ? 1
                : Number(scaling)[0],
            ];
        });
        return Array.ConvertAll(x, value => (value - constants[0]) / constants[1]);
    }
}

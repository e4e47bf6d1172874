namespace SparseLme.Data;

/// <summary>
/// Computes expressions that give one number for each row. Constants such as a mean are learnt
/// once, and kept in the bases.
/// </summary>
internal sealed class Arithmetic(Inputs inputs, Bases bases)
{
    /// <summary>
    /// As in R, only the result must be finite. So ifelse(x > 0, log(x), 0) has a value where
    /// log(x) has none.
    /// </summary>
    public double[] Number(Expression expression) => Checked(expression, Unchecked(expression));

    public double[] Learn(
        Call call,
        double[] x,
        int distinctNeeded,
        Func<double[], double[]> learn,
        string? key = null
    )
    {
        if (bases.Constants.TryGetValue(key ?? call.Text, out var known))
        {
            return known;
        }

        var distinct = x.Distinct().Take(distinctNeeded).Count();
        if (distinct < distinctNeeded)
        {
            throw new InputException(
                $"{call.Text} needs at least {distinctNeeded} different values of {call.Arguments[0].Text}, but the data have {distinct}."
            );
        }

        var constants = learn([.. x.Order()]);
        bases.Constants[key ?? call.Text] = constants;
        return constants;
    }

    public double[] Checked(Expression expression, double[] values)
    {
        var row = Array.FindIndex(values, IsUnusable);
        if (row < 0)
        {
            return values;
        }

        if (
            !inputs.Numbers.ContainsKey(expression.Text)
            && !(expression is Call call && Functions.IsBasis(call))
        )
        {
            // The message names the innermost part that is at fault.
            foreach (
                var part in expression.Children.Where(part => part is not Call { Function: "c" })
            )
            {
                var own = Unchecked(part);
                if (IsUnusable(own[row]))
                {
                    Checked(part, [.. own.Select((value, at) => at == row ? value : 0)]);
                }
            }
        }

        var causes = Inputs
            .Of(expression)
            .Select(input =>
                $"{input.Text} is {NumberText.Format(inputs.Numbers[input.Text][row])}"
            )
            .ToList();
        var fault =
            double.IsNaN(values[row]) ? "not defined"
            : double.IsFinite(values[row]) ? "too large"
            : "infinite";
        var where = causes.Count > 0 ? $", where {string.Join(" and ", causes)}" : "";
        throw new InputException(
            $"{inputs.Place(row)}: {expression.Text} is {fault}{where}. Correct the row, or mark its value as missing with --na."
        );
    }

    // Past 1e100, sums of squares of products would overflow.
    private static bool IsUnusable(double value) => !(Math.Abs(value) < 1e100);

    private static double Choose(double test, double yes, double no) =>
        double.IsNaN(test) ? test
        : test != 0 ? yes
        : no;

    private double[] Unchecked(Expression expression) =>
        inputs.Numbers.GetValueOrDefault(expression.Text)
        ?? expression switch
        {
            Constant constant => Everywhere(constant.Value),
            Quoted date => Everywhere(DateText.DayOf(date.Value)!.Value - DateText.Epoch),
            ColumnSet { Columns: [var column] } => Unchecked(column),
            ColumnSet matrix => throw new InputException(
                $"{matrix.Text} has several columns, and stands where one number is needed."
            ),
            Parentheses group => Unchecked(group.Inner),
            Negation negation => Array.ConvertAll(Unchecked(negation.Operand), value => -value),
            Not not => Array.ConvertAll(Unchecked(not.Operand), value => Choose(value, 0, 1)),
            Chain { Operators: [Operators.In], Operands: [var value, var set] } => Among(
                Unchecked(value),
                set
            ),
            Chain chain => Combined(chain),
            Call call => Apply(call),
            _ => throw new ArgumentOutOfRangeException(nameof(expression)),
        };

    private double[] Among(double[] values, Expression set)
    {
        var members = Functions.ListOf(set).Select(Unchecked).ToList();
        return
        [
            .. values.Select(
                (value, row) => members.Exists(member => member[row] == value) ? 1.0 : 0
            ),
        ];
    }

    private double[] Combined(Chain chain)
    {
        var result = Unchecked(chain.Operands[0]);
        foreach (var (symbol, operand) in chain.Operators.Zip(chain.Operands.Skip(1)))
        {
            result =
            [
                .. result.Zip(Unchecked(operand), Operators.Of(symbol, inputs.HasEarlierReading)),
            ];
        }

        return result;
    }

    private double[] Everywhere(double value) => [.. Enumerable.Repeat(value, inputs.Count)];

    private double[] Apply(Call call)
    {
        var arguments = Signatures.Bind(call);
        var x = Unchecked(arguments[0]!);
        switch (call.Function)
        {
            case Functions.Scale:
                return Scaled(
                    call,
                    Checked(arguments[0]!, x),
                    arguments[1] ?? Constant.True,
                    arguments[2] ?? Constant.True
                );
            case "ifelse":
                return
                [
                    .. x.Zip(Unchecked(arguments[1]!), Unchecked(arguments[2]!))
                        .Select(row => Choose(row.First, row.Second, row.Third)),
                ];
            case var name when Functions.Summaries.TryGetValue(name, out var summarise):
                return Everywhere(
                    Learn(call, Checked(arguments[0]!, x), 1, sorted => [summarise(sorted)])[0]
                );
            case "round" when inputs.HasEarlierReading && arguments[1] is { } digits:
                return
                [
                    .. x.Zip(Unchecked(digits), (value, count) =>
                        Math.Round(value * Math.Pow(10, count)) / Math.Pow(10, count)
                    ),
                ];
            case var name
                when arguments is [_, { } second]
                    && Functions.Pairwise.TryGetValue(name, out var combine):
                return [.. x.Zip(Unchecked(second), combine)];
            case Functions.AsDate
                when inputs.Dates.Contains(call.Arguments[0].Text)
                    || bases.IsDate(call.Arguments[0].Text):
                return Array.ConvertAll(x, Math.Floor);
            default:
                return [.. x.Select(Functions.Elementwise[call.Function])];
        }
    }

    /// <summary>
    /// As in R, each of the centre and the scale is a number, or TRUE to learn it. The scale is a
    /// root mean square about the centre.
    /// </summary>
    private double[] Scaled(Call call, double[] x, Expression centring, Expression scaling)
    {
        var constants = Learn(call, x, 2, sorted =>
        {
            var centre =
                centring == Constant.True ? Curves.LearnScale(sorted)[0] : Number(centring)[0];
            var spread = Math.Sqrt(
                sorted.Sum(value => (value - centre) * (value - centre)) / (sorted.Length - 1)
            );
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

namespace SparseLme.Data;

/// <summary>Recursive descent over R's operators, with R's precedence.</summary>
internal sealed class FormulaParser
{
    // From the loosest to the tightest. Below them come a sign and then ^.
    private static readonly string[] Levels =
    [
        "|",
        "&",
        Operators.Comparisons,
        "+-",
        "*/",
        Operators.Specials,
        ":",
    ];

    private readonly List<Token> _tokens;
    private int _next;
    private int _depth;
    private int _angles;

    private FormulaParser(string formula) => _tokens = FormulaTokens.Split(formula);

    private Token Next => _tokens[_next];

    public static (Expression Response, Expression Terms) Parse(string formula)
    {
        if (formula.Length > Limits.FormulaLength)
        {
            throw Limits.Exceeded("The formula", Limits.FormulaLength, "characters");
        }

        var parser = new FormulaParser(formula);
        if (!parser._tokens.Exists(token => token.Kind == '~') || parser.Next.Kind == '~')
        {
            throw new InputException(
                "The formula needs a response and a ~, as in: total ~ age + (spline(age, 20) | athlete)"
            );
        }

        var response = parser.Operation(0);
        parser.Expect('~', "~");
        var terms = parser.Operation(0);
        parser.Expect(FormulaTokens.End, "+ or the end of the formula");
        return (response, terms);
    }

    private bool Take(char kind)
    {
        var isNext = Next.Kind == kind;
        _next += isNext ? 1 : 0;
        return isNext;
    }

    private void Expect(char kind, string wanted)
    {
        if (!Take(kind))
        {
            throw Unexpected(wanted);
        }
    }

    private InputException Unexpected(string wanted)
    {
        var advice =
            Next.Kind == FormulaTokens.Name
            && _next > 0
            && _tokens[_next - 1] is { Kind: FormulaTokens.Name or FormulaTokens.Number }
                ? " Put a name with spaces in backticks, as in `body weight`."
                : "";
        return FormulaTokens.Fault(
            Next.Position,
            $"expected {wanted}, but {(Next.Kind == FormulaTokens.End ? "it ends" : $"found {Wording.Quote(Next.Text)}")}.{advice}"
        );
    }

    private Expression Operation(int level)
    {
        if (level == Levels.Length)
        {
            return Signed();
        }

        var operands = new List<Expression> { Operation(level + 1) };
        var operators = "";
        var hasDoubleBar = false;
        while (Levels[level].Contains(Next.Kind, StringComparison.Ordinal))
        {
            hasDoubleBar |= Next.Text == "||";
            operators += Next.Kind;
            _next++;
            operands.Add(Operation(level + 1));
        }

        return operands.Count == 1
            ? operands[0]
            : new Chain(operands, operators) { HasDoubleBar = hasDoubleBar };
    }

    private Expression Signed()
    {
        _depth++;
        if (_depth > Limits.FormulaNesting)
        {
            throw Limits.Exceeded("The formula", Limits.FormulaNesting, "levels of nesting");
        }

        var signed =
            Take('-') ? new Negation(Signed())
            : Take('!') ? new Not(Operation(Array.IndexOf(Levels, Operators.Comparisons)))
            : Take('+') ? Signed()
            : Power();
        _depth--;
        return signed;
    }

    private Expression Power()
    {
        var basis = Atom();
        return Take('^') ? new Chain([basis, Signed()], "^") : basis;
    }

    private Expression Atom()
    {
        var token = Next;
        if (Take(FormulaTokens.Number))
        {
            return new Constant(double.Parse(token.Text, CultureInfo.InvariantCulture));
        }

        if (Take(FormulaTokens.Quoted))
        {
            return new Quoted(token.Text);
        }

        if (Take(FormulaTokens.Name) || Take(FormulaTokens.Backticked))
        {
            return Take(FormulaTokens.Within) ? Qualified(token.Text)
                : Take('(') ? Verbatim(Arguments(token.Text))
                : (token.Kind, token.Text) switch
                {
                    (FormulaTokens.Name, "TRUE") => Constant.True,
                    (FormulaTokens.Name, "FALSE") => Constant.False,
                    // Elsewhere pi may be a column.
                    (FormulaTokens.Name, "pi") when _angles > 0 => new Constant(
                        Math.PI,
                        token.Text
                    ),
                    _ => new ColumnName(token.Text),
                };
        }

        Expect('(', "a column, a number or (");
        var inner = Operation(0);
        Expect(')', ")");
        return new Parentheses(inner);
    }

    private static Expression Verbatim(Call call)
    {
        if (
            call.Function != Functions.Column
            || !call.Arguments.All(argument => argument is Quoted)
        )
        {
            return call;
        }

        var columns = call
            .Arguments.Cast<Quoted>()
            .Select(name => new ColumnName(name.Value) { IsVerbatim = true })
            .ToList();
        return columns is [var only] ? only : new ColumnSet(columns[0].Name, columns[1..]);
    }

    private Call Qualified(string package)
    {
        var function = Next.Text;
        Expect(FormulaTokens.Name, "a function");
        Expect('(', "(");
        return Arguments(function) with { Package = $"{package}::" };
    }

    private Call Arguments(string function)
    {
        var isAngle = function is "sin" or "cos";
        _angles += isAngle ? 1 : 0;
        var arguments = new List<Expression>();
        var labels = new List<string?>();
        do
        {
            var isLabelled = Next.Kind == FormulaTokens.Name && _tokens[_next + 1].Kind == '=';
            labels.Add(isLabelled ? Next.Text : null);
            _next += isLabelled ? 2 : 0;
            var argument = Operation(0);
            arguments.Add(
                labels[^1] is "raw" or "center" or "scale" or "na.rm"
                && argument is ColumnName { Name: "T" or "F" } letter
                    ? (letter.Name == "T" ? Constant.True : Constant.False)
                    : argument
            );
        } while (Take(','));

        _angles -= isAngle ? 1 : 0;
        Expect(')', ", or )");
        return new(function, arguments, labels);
    }
}

namespace SparseLme.Data;

/// <summary>Checks how a formula calls its functions, before any data are read.</summary>
internal static class CallChecks
{
    /// <summary>Checks something that stands as a term, or as one side of an interaction.</summary>
    public static void Variable(Expression variable)
    {
        switch (variable)
        {
            case Call { Function: Functions.Month } month:
                Dates(month);
                break;
            case Call factor when Functions.IsFactor(factor):
                Factor(factor);
                break;
            case Call basis when Functions.IsBasis(basis):
                Basis(basis);
                break;
            case Call { Function: Functions.Slope } slope:
                Signatures.Bind(slope);
                Functions.SidesOf(slope).ToList().ForEach(SideOfSlope);
                break;
            case Call call when Functions.IsUnselected(call) || call.Function == Functions.Offset:
                Number(Signatures.Bind(call)[0]!);
                break;
            default:
                Number(variable);
                break;
        }

        if (!variable.SelfAndDescendants().OfType<ColumnName>().Any())
        {
            throw new InputException($"The formula's {variable.Text} uses no column.");
        }
    }

    /// <summary>Checks something that must give one number for each row.</summary>
    public static void Number(Expression expression)
    {
        switch (expression)
        {
            case var _ when Operators.ComparesLabels(expression):
                return;
            case ColumnName { Name: "." }:
                throw new InputException(
                    "The formula's . for \"all other columns\" is not supported. Name each column."
                );
            case Quoted text when DateText.DayOf(text.Value) is null:
                throw new InputException(
                    $"The formula's {text.Text} is text. It can be compared with a column, as in I(venue == {text.Text}), or be a date such as \"2020-01-01\". Put a column's name in backticks."
                );
            case Chain { Operators: [Operators.In], Operands: [var value, var set] }:
                Functions.ListOf(set).Prepend(value).ToList().ForEach(Number);
                return;
            case Chain chain
                when chain.Operators[0] is ':'
                    || chain.Operators.Contains(Operators.In, StringComparison.Ordinal):
                throw new InputException(
                    $"The formula's {chain.Text} has a{(chain.Operators[0] is ':' ? " :" : "n %in%")} where only arithmetic can stand."
                );
            case Call { Function: Functions.Precision or Functions.Censored } addition:
                throw new InputException(
                    $"The formula's {addition.Text} belongs with the response, as in y | {addition.Text} ~ x + (1 | id)."
                );
            case Call { Function: Functions.Sparse } sparse:
                throw new InputException(
                    $"The formula's {sparse.Text} must be added as a term of its own before a |, as in (sparse(x + z) | id). Put any interaction inside it."
                );
            case Call { Function: Functions.Years or Functions.Year } dates:
                Dates(dates);
                return;
            case Call call
                when call.Function is Functions.Month or Functions.Offset
                    || Functions.IsFactor(call)
                    || Functions.IsBasis(call)
                    || Functions.IsUnselected(call):
                throw new InputException(
                    $"The formula's {call.Text} must be a term of its own, so it cannot stand where one number is needed."
                );
            case Call call:
                Signatures.Bind(call);
                break;
        }

        foreach (var child in expression.Children)
        {
            Number(child);
        }
    }

    private static void SideOfSlope(Expression side)
    {
        if (
            side is Call { Function: Functions.Spline or Functions.Hinges or Functions.Offset }
            || Functions.IsCurve(side)
            || Functions.IsUnselected(side)
        )
        {
            throw new InputException(
                $"The formula's {side.Text} must be a term of its own, so it cannot stand in slope(). For a curve there, write slope(ns(x, 3))."
            );
        }

        Variable(side);
    }

    private static void Factor(Call factor)
    {
        var arguments = Signatures.Bind(factor);
        if (
            arguments is [_, { } levels]
            && (
                Functions.ListOf(levels).Any(level => Functions.Label(level) is null)
                || (factor.Function == Functions.Relevel && levels is Call)
            )
        )
        {
            throw Signatures.Misuse(
                factor,
                ", with levels in quotes, as in ref = \"west\" or levels = c(\"west\", \"east\")"
            );
        }

        if (
            arguments[0] is Call inner
            && (Functions.IsFactor(inner) || inner.Function == Functions.Month)
        )
        {
            Variable(inner);
            return;
        }

        Number(arguments[0]!);
    }

    private static void Basis(Call basis)
    {
        var arguments = Signatures.Bind(basis);
        var limit = basis.Function switch
        {
            Functions.Poly => Limits.PolynomialDegree,
            Functions.Penalised => Limits.SmoothSize,
            _ => Limits.Knots,
        };
        if (
            Functions.IsPenalised(basis)
            && !(
                arguments[1] is null || Functions.Literal(arguments[1]) >= SmoothingSpline.LeastSize
            )
        )
        {
            throw Signatures.Misuse(
                basis,
                $", with one variable, and a k of at least {SmoothingSpline.LeastSize}"
            );
        }
        if (
            !IsCount(arguments[1])
            || (basis.Function == Functions.BSpline && !IsCount(arguments[3]))
        )
        {
            throw Signatures.Misuse(basis, ", with a whole number of 1 or more for its size");
        }

        if (
            Functions.Literal(arguments[1]) > limit
            || (
                basis.Function == Functions.BSpline
                && Functions.Literal(arguments[3]) > Limits.PolynomialDegree
            )
        )
        {
            throw Limits.Exceeded(
                $"The formula's {basis.Text}",
                limit,
                basis.Function == Functions.Poly ? "degrees" : "knots"
            );
        }

        var isSound = basis.Function switch
        {
            Functions.Season => arguments[0] is ColumnName,
            Functions.Poly => arguments[2] is null
                || arguments[2] == Constant.True
                || arguments[2] == Constant.False,
            Functions.Natural or Functions.BSpline => AreNumbers(arguments[2])
                && AreNumbers(arguments[^1])
                && (arguments[^1] is not { } ends || Functions.ListOf(ends).Count == 2),
            _ => true,
        };
        if (!isSound)
        {
            throw Signatures.Misuse(basis, ", with its options written out");
        }

        Number(arguments[0]!);

        static bool IsCount(Expression? size) =>
            size is null
            || (
                size is Constant { Value: >= 1 and var value, Name: null }
                && double.IsInteger(value)
            );

        static bool AreNumbers(Expression? list) =>
            list is null || Functions.ListOf(list).All(item => Functions.Literal(item) is not null);
    }

    private static void Dates(Call call)
    {
        if (!Array.TrueForAll(Signatures.Bind(call), argument => argument is ColumnName))
        {
            throw Signatures.Misuse(call, ", with the names of date columns");
        }
    }
}

namespace SparseLme.Data;

/// <summary>
/// A node of a formula. Its text is what R would print, and so what the columns are named after.
/// </summary>
internal abstract record Expression
{
    public abstract string Text { get; }

    public virtual IEnumerable<Expression> Children => [];

    public IEnumerable<Expression> SelfAndDescendants() =>
        Children.SelectMany(child => child.SelfAndDescendants()).Prepend(this);
}

internal sealed record ColumnName(string Name) : Expression
{
    /// <summary>
    /// Whether it was written column("name"), and so gives its effect that very name. R passes the
    /// columns that it computes so.
    /// </summary>
    public bool IsVerbatim { get; init; }

    public override string Text => IsVerbatim || FormulaTokens.IsName(Name) ? Name : $"`{Name}`";
}

/// <summary>
/// Numbers that a caller has computed, written column("label", "a", "b"): a variable of that label,
/// whose values are in those columns. If there are several, as of a matrix, their effects have the
/// columns' names.
/// </summary>
internal sealed record ColumnSet(string Label, IReadOnlyList<ColumnName> Columns) : Expression
{
    public override string Text => Label;

    public override IEnumerable<Expression> Children => Columns;
}

/// <param name="Name">TRUE, FALSE, pi or a time in quotes, if it was written so.</param>
internal sealed record Constant(double Value, string? Name = null) : Expression
{
    public static Constant True { get; } = new(1, "TRUE");

    public static Constant False { get; } = new(0, "FALSE");

    public override string Text => Name ?? NumberText.Format(Value).Replace('E', 'e');
}

internal sealed record Quoted(string Value) : Expression
{
    public override string Text =>
        $"\"{Value.Replace(@"\", @"\\", StringComparison.Ordinal).Replace("\"", "\\\"", StringComparison.Ordinal)}\"";
}

internal sealed record Not(Expression Operand) : Expression
{
    public override string Text => $"!{Operand.Text}";

    public override IEnumerable<Expression> Children => [Operand];
}

internal sealed record Parentheses(Expression Inner) : Expression
{
    public override string Text => $"({Inner.Text})";

    public override IEnumerable<Expression> Children => [Inner];
}

internal sealed record Negation(Expression Operand) : Expression
{
    public override string Text => $"-{Operand.Text}";

    public override IEnumerable<Expression> Children => [Operand];
}

/// <summary>
/// Operands joined from left to right by operators of one precedence. A flat list keeps a sum of
/// many terms shallow.
/// </summary>
/// <param name="Operators">The one before each operand after the first.</param>
internal sealed record Chain(IReadOnlyList<Expression> Operands, string Operators) : Expression
{
    /// <summary>Whether its bar was written ||. Only lme4's reading tells the two apart.</summary>
    public bool HasDoubleBar { get; init; }

    public override string Text =>
        Operands[0].Text
        + string.Concat(
            Operators.Select((symbol, at) => Data.Operators.Text(symbol) + Operands[at + 1].Text)
        );

    public override IEnumerable<Expression> Children => Operands;
}

/// <param name="Labels">Each argument's name, or null.</param>
internal sealed record Call(
    string Function,
    IReadOnlyList<Expression> Arguments,
    IReadOnlyList<string?> Labels
) : Expression
{
    /// <summary>As in splines::ns, with its colons.</summary>
    public string Package { get; init; } = "";

    public override string Text =>
        $"{Package}{Function}({string.Join(", ", Arguments.Zip(Labels, (argument, label) => label is null ? argument.Text : $"{label} = {argument.Text}"))})";

    public override IEnumerable<Expression> Children => Arguments;
}

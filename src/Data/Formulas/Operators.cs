namespace SparseLme.Data;

/// <summary>
/// R's operators. Those of several characters have one here that stands for them.
/// </summary>
internal static class Operators
{
    public const char Equal = '≡';
    public const char Unequal = '≠';
    public const char In = '∈';
    public const string Comparisons = "<>≤≥≡≠";
    public const string Specials = "∈%÷";

    public static IReadOnlyDictionary<string, char> Long { get; } =
        new Dictionary<string, char>
        {
            ["<="] = '≤',
            [">="] = '≥',
            ["=="] = Equal,
            ["!="] = Unequal,
            ["%in%"] = In,
            ["%%"] = '%',
            ["%/%"] = '÷',
        };

    /// <summary>With the spaces that R prints.</summary>
    public static string Text(char symbol)
    {
        var text = Long.FirstOrDefault(pair => pair.Value == symbol).Key ?? $"{symbol}";
        return symbol is '/' or '^' or ':' or '%' or '÷' ? text : $" {text} ";
    }

    /// <summary>Whether an expression gives TRUE or FALSE.</summary>
    public static bool IsLogical(Expression expression) =>
        expression switch
        {
            Parentheses group => IsLogical(group.Inner),
            Call { Function: "I", Arguments: [var inner] } => IsLogical(inner),
            Chain chain => Comparisons.Contains(chain.Operators[^1], StringComparison.Ordinal)
                || chain.Operators[^1] is '&' or '|' or In,
            _ => expression is Not,
        };

    /// <summary>
    /// Whether it is <c>x == "a"</c>, <c>x != "a"</c> or <c>x %in% c("a", "b")</c>, with texts that
    /// are not dates.
    /// </summary>
    public static bool ComparesLabels(Expression expression) =>
        expression
            is Chain
            {
                Operators: [Equal or Unequal or In],
                Operands: [ColumnName, var right]
            } chain
        && (chain.Operators[0] == In || right is Quoted)
        && Functions
            .ListOf(right)
            .All(item => item is Quoted text && DateText.DayOf(text.Value) is null);

    /// <summary>What is not defined stays so through a comparison.</summary>
    /// <param name="hasEarlierReading">As <see cref="Bases.HasEarlierReading"/>.</param>
    public static Func<double, double, double> Of(char symbol, bool hasEarlierReading) =>
        symbol switch
        {
            '+' => (left, right) => left + right,
            '-' => (left, right) => left - right,
            '*' => (left, right) => left * right,
            '/' => (left, right) => left / right,
            '^' => Math.Pow,
            '÷' when hasEarlierReading => (left, right) => Math.Floor(left / right),
            '%' when hasEarlierReading => (left, right) => left - right * Math.Floor(left / right),
            '÷' => RArithmetic.Quotient,
            '%' => RArithmetic.Remainder,
            '&' => (left, right) => left == 0 || right == 0 ? 0 : Truth(true, left, right),
            '|' => (left, right) =>
                Math.Abs(left) > 0 || Math.Abs(right) > 0 ? 1 : Truth(false, left, right),
            _ => (left, right) => Truth(Holds(symbol, left, right), left, right),
        };

    private static double Truth(bool holds, double left, double right) =>
        double.IsNaN(left) || double.IsNaN(right) ? double.NaN
        : holds ? 1
        : 0;

    private static bool Holds(char symbol, double left, double right) =>
        symbol switch
        {
            '<' => left < right,
            '>' => left > right,
            '≤' => left <= right,
            '≥' => left >= right,
            Equal => left == right,
            _ => left != right,
        };
}

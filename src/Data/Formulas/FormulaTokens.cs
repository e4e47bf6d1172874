using System.Text.RegularExpressions;

namespace SparseLme.Data;

/// <summary>Splits a formula into names, numbers and symbols.</summary>
internal static partial class FormulaTokens
{
    public const char Name = 'a';
    public const char Number = '0';
    public const char Quoted = '"';
    public const char Backticked = '`';
    public const char Within = '∷';
    public const char End = '$';

    public static bool IsName(string text) =>
        PlainName().Match(text) is { Success: true } match && match.Length == text.Length;

    public static List<Token> Split(string formula)
    {
        var tokens = new List<Token>();
        for (var at = 0; at < formula.Length; )
        {
            if (char.IsWhiteSpace(formula[at]))
            {
                at++;
                continue;
            }

            var (token, length) = Next(formula, at);
            tokens.Add(token);
            at += length;
        }

        return [.. tokens, new(End, "", formula.Length)];
    }

    /// <summary>Some text of a formula, with each column("label", ...) as its label.</summary>
    public static string WithLabels(string formula) =>
        ColumnCall().Replace(formula, call => Escape().Replace(call.Groups[1].Value, "$1"));

    public static InputException Fault(int position, string problem) =>
        new($"Cannot read the formula at character {position + 1}: {problem}");

    private static (Token Token, int Length) Next(string formula, int at)
    {
        if (formula[at] == '`')
        {
            var end = formula.IndexOf('`', at + 1);
            return end > at + 1
                ? (new(Backticked, formula[(at + 1)..end], at), end + 1 - at)
                : throw Fault(at, "a backtick needs a name and a closing backtick.");
        }

        if (formula[at] is '"' or '\'')
        {
            return Text().Match(formula, at) is { Success: true } text
                ? (new(Quoted, Escape().Replace(text.Value[1..^1], "$1"), at), text.Length)
                : throw Fault(at, "a quote is never closed.");
        }

        if (
            Operators.Long.FirstOrDefault(pair => formula.AsSpan(at).StartsWith(pair.Key)) is
            { Key: not null } symbol
        )
        {
            return (new(symbol.Value, symbol.Key, at), symbol.Key.Length);
        }

        if (Numeral().Match(formula, at) is { Success: true } number)
        {
            return (new(Number, number.Value.TrimEnd('L'), at), number.Length);
        }

        if (PlainName().Match(formula, at) is { Success: true } name)
        {
            return (new(Name, name.Value, at), name.Length);
        }

        return formula.AsSpan(at) switch
        {
            ['|', '|', ..] => (new('|', "||", at), 2),
            [':', ':', ..] => (new(Within, "::", at), 2),
            ['&', '&', ..] => (new('&', "&&", at), 2),
            ['*', '*', ..] => (new('^', "**", at), 2),
            [
                '~'
                or '+'
                or '-'
                or '*'
                or '/'
                or '^'
                or ':'
                or '('
                or ')'
                or ','
                or '|'
                or '='
                or '<'
                or '>'
                or '&'
                or '!',
                ..,
            ] => (new(formula[at], formula[at..(at + 1)], at), 1),
            _ => throw Fault(
                at,
                $"{Wording.Quote(formula[at..(at + 1)])} has no meaning here. Put an unusual column name in backticks, as in `body weight`."
            ),
        };
    }

    [GeneratedRegex(@"\G(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?L?")]
    private static partial Regex Numeral();

    [GeneratedRegex(@"\G[\p{L}._][\p{L}\p{M}\p{N}._]*")]
    private static partial Regex PlainName();

    [GeneratedRegex(@"\G(?:""(?:\\.|[^""\\])*""|'(?:\\.|[^'\\])*')")]
    private static partial Regex Text();

    [GeneratedRegex(@"\bcolumn\(""((?:\\.|[^""\\])*)""(?:, *""(?:\\.|[^""\\])*"")*\)")]
    private static partial Regex ColumnCall();

    [GeneratedRegex(@"\\(.)")]
    private static partial Regex Escape();
}

/// <param name="Kind">
/// The symbol itself, or one of the kinds in <see cref="FormulaTokens"/>.
/// </param>
internal sealed record Token(char Kind, string Text, int Position);

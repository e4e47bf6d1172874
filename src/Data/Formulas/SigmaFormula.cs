namespace SparseLme.Data;

/// <summary>
/// The value of <c>--sigma</c>: the terms in which the log of a row's error scale is linear,
/// written as the right of a formula.
/// </summary>
internal static class SigmaFormula
{
    public const string Nothing = "~ 1";
    public const string FixedTerms = "~ .";

    /// <summary>The fixed columns that are constant within individuals.</summary>
    public const string Between = "between";

    /// <summary>Whether a user has chosen terms, and has not just taken the fixed ones.</summary>
    public static bool NamesTerms(string? text) =>
        text is not (null or Between)
        && string.Concat(text.Where(letter => !char.IsWhiteSpace(letter))) is not ("~." or ".");

    /// <param name="fixedTerms">What a dot stands for.</param>
    public static List<Term> Terms(string text, IReadOnlyList<Term> fixedTerms, TermAlgebra algebra)
    {
        try
        {
            var (left, right) = FormulaParser.Parse(
                text.TrimStart().StartsWith('~') ? $"sigma {text}"
                : text.Contains('~', StringComparison.Ordinal) ? text
                : $"sigma ~ {text}"
            );
            if (left.Text != "sigma")
            {
                throw new InputException("It has no response, and begins with a ~.");
            }

            if (
                right
                    .SelfAndDescendants()
                    .Any(part => part is Parentheses { Inner: Chain { Operators: "|" } })
            )
            {
                throw new InputException(
                    "It takes fixed terms alone. For each individual's own σ, use --scale individual."
                );
            }

            var parts = TermAlgebra
                .Summands(right)
                .SelectMany(part =>
                    part.Expression is ColumnName { Name: "." } ? Dot(part) : [part]
                );
            var terms = algebra.Terms(parts, out var hasIntercept);
            var misplaced = terms.SelectMany(term => term.Variables).FirstOrDefault(IsMisplaced);
            if (misplaced is not null)
            {
                throw new InputException(
                    $"It takes fixed terms alone, and {misplaced.Text} is none."
                );
            }

            if (!hasIntercept)
            {
                throw new InputException(
                    "σ is its intercept, so leave out the 0 + or - 1. The model is the same."
                );
            }

            return terms;
        }
        catch (InputException error)
        {
            throw new InputException(
                $"--sigma {Wording.Quote(text)} cannot be used. {error.Message}",
                error
            );
        }

        IEnumerable<Summand> Dot(Summand dot) =>
            fixedTerms.Select(term => dot with { Expression = term.AsExpression() });
    }

    private static bool IsMisplaced(Expression variable) =>
        Functions.IsUnselected(variable)
        || variable is Call { Function: Functions.Offset or Functions.Smooth };
}

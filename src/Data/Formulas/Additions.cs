namespace SparseLme.Data;

/// <summary>
/// The left of a formula: the response, and what brms calls its additions, after a |.
/// </summary>
/// <param name="Precision">Each row's known precision.</param>
internal sealed record Additions(
    Expression Response,
    Cutoff? Cutoff = null,
    Expression? Precision = null,
    Censoring? Censoring = null
)
{
    /// <summary>How many trials each row's successes are out of.</summary>
    public Expression? Trials { get; init; }

    /// <summary>What they read from each row.</summary>
    public IEnumerable<Expression> Expressions =>
        new[]
        {
            Cutoff?.Bound,
            Precision,
            Censoring?.Code,
            Censoring?.Upper,
            Trials,
        }.OfType<Expression>();

    /// <summary>The text of one of them, or null if there is none.</summary>
    public string? First =>
        Cutoff?.Text
        ?? Censoring?.Text
        ?? (Precision is null ? null : $"precision({Precision.Text})");

    public static Additions Of(Expression left)
    {
        // R's update() puts the left in parentheses.
        var inner = left is Parentheses group ? group.Inner : left;
        if (inner is not Chain { Operators: ['|', ..] } chain)
        {
            return OfResponse(left);
        }

        var additions = chain
            .Operands.Skip(1)
            .SelectMany(TermAlgebra.Summands)
            .Aggregate(OfResponse(chain.Operands[0]), (known, next) =>
                known.With(next.IsRemoved ? new Negation(next.Expression) : next.Expression)
            );
        return additions is { Cutoff: not null, Censoring: not null }
            ? throw new InputException(
                "The formula's trunc() cannot stand beside cens(). If results beyond the mark are in the data, at the mark, write cens() alone."
            )
            : additions;
    }

    /// <summary>Each row's precision, all of which are above zero.</summary>
    public double[] Precisions(Inputs inputs, Bases bases)
    {
        var precisions = new Arithmetic(inputs, bases).Number(Precision!);
        var row = Array.FindIndex(precisions, precision => precision < 1e-100);
        return row >= 0
            ? throw new InputException(
                $"{inputs.Place(row)}: the precision {Precision!.Text} is {precisions[row]:G6}. It must be above 0, so leave out rows that are to have no weight."
            )
            : precisions;
    }

    private static Additions OfResponse(Expression response)
    {
        if (response is not Call { Function: "cbind", Arguments: [var successes, var failures] })
        {
            return new(response);
        }

        CallChecks.Number(failures);
        return new(successes)
        {
            Trials = new Chain([new Parentheses(successes), new Parentheses(failures)], "+"),
        };
    }

    private Additions With(Expression addition)
    {
        switch (addition)
        {
            case Call { Function: "trials", Arguments: [var trials] } when Trials is null:
                CallChecks.Number(trials);
                return this with { Trials = trials };
            case Call { Function: "trunc" } call when Cutoff is null:
                return this with { Cutoff = Cutoff.Of(call) };
            case Call { Function: Functions.Precision } call when Precision is null:
                CallChecks.Number(Signatures.Bind(call)[0]!);
                return this with { Precision = call.Arguments[0] };
            case Call { Function: Functions.Censored } call when Censoring is null:
                return this with { Censoring = Censoring.Of(call) };
            case Call { Function: "weights", Arguments: [var weight, ..] }:
                throw new InputException(
                    $"The formula's {addition.Text} is not supported. In brms it multiplies a row's log likelihood, as if the row were repeated. "
                        + $"For lme4's weights, which divide a row's error variance, write precision({weight.Text})."
                );
            case Call { Function: "se", Arguments: [var error, ..] }:
                throw new InputException(
                    $"The formula's {addition.Text} is not supported. The nearest is precision(1 / {error.Text}^2), which knows the errors' variances up to a factor."
                );
            default:
                throw new InputException(
                    $"The formula adds {addition.Text} to the response, which is not supported. It may have one precision(w), and one of trials(n), cens(code), trunc(lb = ...) and trunc(ub = ...)."
                );
        }
    }
}

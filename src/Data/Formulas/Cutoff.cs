namespace SparseLme.Data;

/// <summary>
/// brms's <c>trunc(lb = …)</c> or <c>trunc(ub = …)</c>: only results that equal or beat the bound
/// are listed.
/// </summary>
/// <param name="Side">1 for a lower bound, and −1 for an upper one.</param>
internal sealed record Cutoff(Expression Bound, int Side)
{
    public string Text => $"trunc({(Side > 0 ? "lb" : "ub")} = {Bound.Text})";

    public IEnumerable<string> Columns => Formula.ColumnsOf([Bound]);

    public static Cutoff Of(Call call)
    {
        if (call is not { Labels: ["lb" or "ub"], Arguments: [var bound] })
        {
            throw new InputException(
                $"The formula's {call.Text} should have one named bound: trunc(lb = 18) if only higher results are listed, or trunc(ub = 10.3) if only lower ones are."
            );
        }

        if (bound is Quoted { Value: var time } && time.Contains(':', StringComparison.Ordinal))
        {
            var seconds = NumberText.Parse(time, '.');
            bound = seconds >= 0 ? new Constant(seconds, bound.Text) : bound;
        }
        CallChecks.Number(bound);
        return new(bound, call.Labels[0] == "lb" ? 1 : -1);
    }

    /// <summary>Each row's bound. In a column of them, an infinite one is none.</summary>
    public double[] Bounds(Inputs inputs, Bases bases) =>
        Bound is ColumnName
            ? inputs.Numbers[Bound.Text]
            : new Arithmetic(inputs, bases).Number(Bound);

    /// <summary>Refuses a result that could not have been listed. One that is NaN passes.</summary>
    public void Check(
        Expression response,
        double[] results,
        double[] bounds,
        Func<int, string> place
    )
    {
        const double Rounding = 1e-12;
        var wrong = Enumerable
            .Range(0, results.Length)
            .Where(row => Side * (bounds[row] - results[row]) > Rounding * Math.Abs(results[row]))
            .ToList();
        if (wrong is [var first, ..])
        {
            throw new InputException(
                $"{place(first)}: {response.Text} is {results[first]:G10}, {(Side > 0 ? "below" : "above")} its bound of {bounds[first]:G10}, so under {Text} it could not be listed."
                    + (
                        wrong.Count > 1
                            ? $" The same holds for {Wording.Count(wrong.Count - 1, "more row")}."
                            : ""
                    )
                    + $" Correct the bound, which is in the units of {response.Text}, or leave out such rows."
            );
        }
    }
}

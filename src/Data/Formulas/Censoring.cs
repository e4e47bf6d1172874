using SparseLme.Numerics.Model;

namespace SparseLme.Data;

/// <summary>
/// brms's <c>cens(code, upper)</c>: for each row, whether the true value lies below its response,
/// at it, above it, or between it and an upper bound.
/// </summary>
/// <param name="Code">
/// It gives −1, 0, 1 or 2. For a bare column, which may hold words, it is a call of that column
/// alone, and an input.
/// </param>
/// <param name="Upper">Only the rows that are intervals need a value of it.</param>
internal sealed record Censoring(string Text, Expression Code, Expression? Upper)
{
    public const string Codes =
        "A code is left or -1 if the true value lies below the response, none or 0 if it is the response, and right or 1 if it lies above. "
        + "With cens(code, upper), it is interval or 2 if it lies between the two. Recode any others, as in cens(ifelse(flag == 1, \"left\", \"none\")).";

    private static readonly string[] Words = ["left", "none", "right", "interval"];

    public static Censoring Of(Call call)
    {
        var arguments = Signatures.Bind(call);
        var code = WithNumbers(arguments[0]!);
        Array.ForEach([code, .. arguments[1..].OfType<Expression>()], CallChecks.Number);
        return new(
            call.Text,
            code is ColumnName ? call with { Arguments = [code], Labels = [call.Labels[0]] } : code,
            arguments[1]
        );
    }

    /// <summary>NaN if it is no code. As in brms, TRUE is right.</summary>
    public static double SideOf(string label)
    {
        var word = Array.IndexOf(Words, label.ToLowerInvariant());
        if (word >= 0)
        {
            return word - 1;
        }

        if (Spellings.Logical(label, allowsShort: true) is { } truth)
        {
            return truth ? 1 : 0;
        }

        var side = NumberText.Parse(label, '.');
        return side is -1 or 0 or 1 or CensoringTerm.Interval ? side : double.NaN;
    }

    public double[] Sides(Inputs inputs, Bases bases)
    {
        var sides = new Arithmetic(inputs, bases).Number(Code);
        var row = Array.FindIndex(sides, side => !IsCode(side));
        return row >= 0
            ? throw new InputException($"{inputs.Place(row)}: {Text} is {sides[row]:G6}. {Codes}")
            : sides;

        bool IsCode(double side) =>
            side is -1 or 0 or 1 || (side == CensoringTerm.Interval && Upper is not null);
    }

    /// <summary>
    /// How far each row's interval reaches above its response. It is zero for any other row, and
    /// for one without a response.
    /// </summary>
    public double[] Widths(Inputs inputs, Bases bases, double[] sides, double[] response)
    {
        var widths = new double[sides.Length];
        int[] rows =
        [
            .. Enumerable
                .Range(0, sides.Length)
                .Where(row => sides[row] == CensoringTerm.Interval && !double.IsNaN(response[row])),
        ];
        if (rows.Length == 0)
        {
            return widths;
        }

        var names = Inputs.Of(Upper!).Select(input => input.Text).ToList();
        var lacking = Array.FindIndex(rows, row =>
            !names.TrueForAll(name =>
                double.IsFinite(inputs.Numbers.GetValueOrDefault(name)?[row] ?? double.NaN)
            )
        );
        if (lacking >= 0)
        {
            throw new InputException(
                $"{inputs.Place(rows[lacking])}: under {Text} this row is an interval, and has no {Upper!.Text}. Give it one, or the code right."
            );
        }

        foreach (
            var (row, upper) in rows.Zip(new Arithmetic(inputs.Take(rows), bases).Number(Upper!))
        )
        {
            widths[row] =
                upper > response[row]
                    ? upper - response[row]
                    : throw new InputException(
                        $"{inputs.Place(row)}: under {Text} this row is an interval from {response[row]:G10} to {upper:G10}. "
                            + "The response is its lower end, so the upper must be larger, and on the same scale."
                    );
        }

        return widths;
    }

    private static Expression WithNumbers(Expression code) =>
        code switch
        {
            Quoted word when SideOf(word.Value) is not double.NaN and var side => new Constant(
                side,
                word.Text
            ),
            Call { Function: "ifelse" } choice => choice with
            {
                Arguments = [.. choice.Arguments.Select(WithNumbers)],
            },
            _ => code,
        };
}

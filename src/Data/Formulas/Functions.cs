using SparseLme.Numerics.Model;

namespace SparseLme.Data;

/// <summary>The functions that a formula may call.</summary>
internal static class Functions
{
    public const string Poly = "poly";
    public const string Spline = "spline";
    public const string Hinges = "hinges";
    public const string Natural = "ns";
    public const string BSpline = "bs";
    public const string Slope = "slope";
    public const string Sparse = "sparse";
    public const string Season = "season";
    public const string Smooth = "smooth";
    public const string Penalised = "s";
    public const string Scale = "scale";
    public const string Years = "years";
    public const string Year = "year";
    public const string Month = "month";
    public const string AsDate = "as.Date";
    public const string Log = "log";
    public const string Factor = "factor";
    public const string Relevel = "relevel";
    public const string Offset = "offset";
    public const string Precision = "precision";
    public const string Censored = "cens";
    public const string Column = "column";

    /// <summary>Those that give each individual a state.</summary>
    public static string[] States { get; } = Array.ConvertAll(StateLaw.All, law => law.Name);

    /// <summary>The words of our own that a term may have. The other functions are R's.</summary>
    public static string[] OwnWords { get; } =
    [Spline, Hinges, Slope, Sparse, .. States, Season, Smooth, Penalised, Years, Year, Month];

    public static IReadOnlyDictionary<string, Func<double, double>> Elementwise { get; } =
        new Dictionary<string, Func<double, double>>
        {
            [Log] = Math.Log,
            ["log2"] = Math.Log2,
            ["log10"] = Math.Log10,
            ["log1p"] = value => MathNet.Numerics.SpecialFunctions.Log1p(value),
            ["exp"] = Math.Exp,
            ["sqrt"] = Math.Sqrt,
            ["abs"] = Math.Abs,
            ["sin"] = Math.Sin,
            ["cos"] = Math.Cos,
            ["floor"] = Math.Floor,
            ["ceiling"] = Math.Ceiling,
            ["round"] = Math.Round,
            ["as.integer"] = Math.Truncate,
            ["as.numeric"] = value => value,
            [AsDate] = value => value,
            ["I"] = value => value,
            [Offset] = value => value,
        };

    public static IReadOnlyDictionary<string, Func<double, double, double>> Pairwise { get; } =
        new Dictionary<string, Func<double, double, double>>
        {
            [Log] = (value, basis) => Math.Log(value) / Math.Log(basis),
            ["round"] = RArithmetic.Round,
            ["pmin"] = Math.Min,
            ["pmax"] = Math.Max,
        };

    /// <summary>Of a column's sorted values.</summary>
    public static IReadOnlyDictionary<string, Func<double[], double>> Summaries { get; } =
        new Dictionary<string, Func<double[], double>>
        {
            ["mean"] = sorted => Curves.LearnScale(sorted)[0],
            ["sd"] = sorted => Curves.LearnScale(sorted)[1],
            ["median"] = sorted => ValueRange.Of(sorted).Median,
            ["min"] = sorted => sorted[0],
            ["max"] = sorted => sorted[^1],
        };

    public static bool IsFactor(Call call) => call.Function is Factor or "as.factor" or Relevel;

    public static bool IsBasis(Call call) =>
        call.Function
            is Poly
                or Spline
                or Hinges
                or Natural
                or BSpline
                or Season
                or Smooth
                or Penalised;

    public static bool IsPenalised(Expression variable) => variable is Call { Function: Penalised };

    public static bool IsUnselected(Expression variable) =>
        variable is Call { Function: Slope } || IsState(variable);

    public static bool IsState(Expression? variable) =>
        variable is Call call && States.Contains(call.Function);

    /// <summary>
    /// Whether it is a basis whose coefficients every individual has, when it stands before a bar.
    /// </summary>
    public static bool IsCurve(Expression variable) =>
        variable is Call { Function: Season or Smooth };

    /// <summary>The input of a season(): the day of the year.</summary>
    public static Call DayOf(Call season) => new(Season, [season.Arguments[0]], [null]);

    /// <summary>The variable of a slope, or the sides of its interaction.</summary>
    public static IReadOnlyList<Expression> SidesOf(Call slope) =>
        slope.Arguments[0] is Chain { Operators: [':', ..] } interaction
            ? interaction.Operands
            : [slope.Arguments[0]];

    /// <summary>What is inside any calls that only make a factor of it.</summary>
    public static Expression CoreOf(Expression variable) =>
        variable is Call call && IsFactor(call) ? CoreOf(call.Arguments[0]) : variable;

    /// <summary>
    /// The degree or the number of knots, of a call that has been checked. Null for a spline that
    /// leaves it to the data.
    /// </summary>
    public static int? SizeOf(Call basis) =>
        Signatures.Bind(basis)[1] is Constant size ? (int)size.Value : null;

    /// <summary>The items of a c(...), or else the one value.</summary>
    public static IReadOnlyList<Expression> ListOf(Expression expression) =>
        expression is Call { Function: "c" } list ? list.Arguments : [expression];

    /// <summary>A number that is written out, or null.</summary>
    public static double? Literal(Expression? expression) =>
        expression switch
        {
            Constant constant => constant.Value,
            Negation negation => -Literal(negation.Operand),
            _ => null,
        };

    /// <summary>A level that is written out, or null.</summary>
    public static string? Label(Expression expression) =>
        expression is Quoted text ? LabelText.Canonical(text.Value)
        : expression is Constant { Name: { } name } ? name
        : Literal(expression) is { } number ? NumberText.Format(number)
        : null;
}

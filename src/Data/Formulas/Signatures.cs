namespace SparseLme.Data;

/// <summary>The arguments that each function takes, and how R matches a call to them.</summary>
internal static class Signatures
{
    private const string Supported =
        "The terms supported are in the manual, under \"Data and formulas\". Compute anything else as a column of the data.";

    private static readonly Dictionary<string, (int Required, string[] Names)> Known = new()
    {
        [Functions.Log] = (1, ["x", "base"]),
        ["round"] = (1, ["x", "digits"]),
        ["pmin"] = (2, ["x", "y"]),
        ["pmax"] = (2, ["x", "y"]),
        ["ifelse"] = (3, ["test", "yes", "no"]),
        [Functions.Scale] = (1, ["x", "center", "scale"]),
        [Functions.Poly] = (2, ["x", "degree", "raw"]),
        [Functions.Spline] = (1, ["x", "knots"]),
        [Functions.Hinges] = (2, ["x", "knots"]),
        [Functions.Natural] = (1, ["x", "df", "knots", "Boundary.knots"]),
        [Functions.BSpline] = (1, ["x", "df", "knots", "degree", "Boundary.knots"]),
        [Functions.Factor] = (1, ["x", "levels"]),
        ["as.factor"] = (1, ["x"]),
        [Functions.Relevel] = (2, ["x", "ref"]),
        [Functions.Slope] = (1, ["x"]),
        [Functions.Season] = (1, ["date", "harmonics"]),
        [Functions.Smooth] = (1, ["x", "k"]),
        [Functions.Penalised] = (1, ["x", "k", "by"]),
        [Functions.Precision] = (1, ["x"]),
        [Functions.Sparse] = (1, ["x"]),
        [Functions.Censored] = (1, ["x", "y2"]),
        [Functions.Years] = (2, ["from", "to"]),
        [Functions.Month] = (1, ["date"]),
        [Functions.Year] = (1, ["date"]),
    };

    /// <summary>
    /// Terms of other packages that are no columns, so that no front can compute them either.
    /// </summary>
    public static (string[] Names, string Advice)[] OtherModels { get; } =
    [
        (
            ["te", "ti", "t2", "rcs", "pspline", "lo"],
            "For a smooth curve, use s(x), ns(x, 4) or poly(x, degree)."
        ),
        (
            ["gp", "ar", "ar1", "arma", "corAR1", "corCAR1"],
            "For serial correlation, use (fading(x) | id) or (smooth(x) | id)."
        ),
    ];

    private static readonly (string[] Names, string Advice)[] Alternatives =
    [
        .. OtherModels,
        (
            ["C", "contr.sum", "contr.treatment", "ordered", "as.ordered", "mo"],
            "Choose the reference with relevel(x, ref = \"level\"). Other contrasts are for R."
        ),
        (["interaction", "paste", "paste0"], "Write a:b."),
        (["cut"], "Write comparisons, as in I(x > 20) + I(x > 30)."),
        (["as.character"], "Write factor(x)."),
        (["months"], "Write month(date)."),
        (["difftime"], "Write years(from, to), or I(to - from) for days."),
        (
            ["cbind", "mvbind", "Surv"],
            "The response is one number, or cbind(successes, failures) under --family binomial."
        ),
    ];

    /// <summary>
    /// The arguments in the order of the function's own, with null for those left out. Named ones
    /// are placed first.
    /// </summary>
    public static Expression?[] Bind(Call call)
    {
        var (required, names) = SignatureOf(call);
        var bound = new Expression?[names.Length];
        var isSound = call.Labels[0] is null || call.Labels[0] == names[0];
        foreach (
            var (argument, label) in call
                .Arguments.Zip(call.Labels)
                .OrderBy(pair => pair.Second is null)
        )
        {
            var place =
                label is null ? Array.IndexOf(bound, null)
                : label is "k" or "d"
                && call.Function
                    is Functions.Season
                        or Functions.Poly
                        or Functions.Spline
                        or Functions.Hinges
                    ? 1
                : Array.IndexOf(names, label);
            isSound &= place >= 0 && bound[place] is null;
            bound[Math.Max(place, 0)] = argument;
        }

        return isSound && !bound.AsSpan(0, required).Contains(null)
            ? bound
            : throw Misuse(call, "");
    }

    public static InputException Misuse(Call call, string detail)
    {
        var (required, names) = SignatureOf(call);
        var optional =
            names.Length > required
                ? $"; it also takes {string.Join(", ", names[required..])}"
                : "";
        return new(
            $"The formula's {call.Text} should read {call.Function}({string.Join(", ", names[..required])}){detail}{optional}."
        );
    }

    private static (int Required, string[] Names) SignatureOf(Call call) =>
        Known.TryGetValue(call.Function, out var signature) ? signature
        : Functions.IsState(call) ? (1, ["x"])
        : Functions.Summaries.ContainsKey(call.Function) ? (1, ["x", "na.rm"])
        : Functions.Elementwise.ContainsKey(call.Function) ? (1, ["x"])
        : throw new InputException(
            Messages.UnknownFunction.With(
                Wording.Printable(call.Function),
                Array.Find(Alternatives, other => other.Names.Contains(call.Function)).Advice
                    ?? Supported
            )
        );
}
